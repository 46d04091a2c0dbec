"""Fit the encoder's choices for one tune, by encoding and decoding real files."""

import dataclasses
import functools
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

import codec
from codec._base.image import Pixels
from codec._formats.cdc.container import wrap
from codec._formats.cdc.hybrid.efforts import EFFORTS, FILTER, NO_FILTER
from codec._formats.cdc.hybrid.encoder import BLOCKS
from codec._formats.cdc.hybrid.filtering import filtering_bytes
from codec._formats.cdc.hybrid.recipe import Recipe
from codec._formats.cdc.hybrid.tuning import Tuning, tuning
from codec._formats.encoder import TUNES, Request
from codec._metadata import NO_METADATA
from tools.cases import Case, descend, match_qualities
from tools.descent import write_tuning
from tools.hybrid.fit_contexts import ordinary_step
from tools.hybrid.layout import TABLES, require_current_build
from tools.training import load_crops
from tools.wavelet.fit_tuning import SHARES

# How far each field is nudged.
NUDGES = {
    "steps": 0.25,
    "tilt": 0.1,
    "gains": 0.04,
    "colors": 0.07,
    "masking": 0.4,
    "rate_weights": 0.25,
    "surcharge": 0.25,
    "estimate": 0.2,
    "shrink": 0.08,
    "deblock": 0.4,
    "strengths": 0.15,
}
IN_OCTAVES = ("masking", "rate_weights", "estimate", "deblock")
USUAL_KNOTS = slice(2, 6)  # of luma's curve, which stay where they are on the whole


def round_trip_with(
    network: int, pixels: Pixels, chosen: Tuning, step: float
) -> tuple[int, Pixels]:
    streams = Recipe(pixels, 8, EFFORTS["fast"], chosen).streams(step, 1)
    request = Request("hybrid", pixels, 8, "fast", "", NO_METADATA, 1)
    data = wrap(request, BLOCKS, filtering_bytes(network, chosen.strengths) + streams)
    return len(data), codec.decode(data, threads=1)


def moved(start: Tuning, fields: list[str], moves: NDArray[Any]) -> Tuning:
    """The tuning with its fields' numbers moved, in nudges. Spare moves are unused."""
    rest = iter(moves)

    def move(value: Any, name: str, nudge: float) -> Any:
        if isinstance(value, dict):
            return {key: move(item, name, nudge) for key, item in value.items()}
        if isinstance(value, list):
            return [move(item, name, nudge) for item in value]
        change = nudge * next(rest)
        return round(float(value * 2**change if name in IN_OCTAVES else value + change), 4)

    changed = {name: move(getattr(start, name), name, NUDGES[name]) for name in fields}
    if "steps" in fields:  # scaling all of them would only change the quality
        drift = np.mean(changed["steps"][0][USUAL_KNOTS]) - np.mean(start.steps[0][USUAL_KNOTS])
        changed["steps"] = np.round(changed["steps"] - drift, 4).tolist()
    if "surcharge" in fields:
        changed["surcharge"] = max(changed["surcharge"], -1)
    return dataclasses.replace(start, **changed)


def fitted(crops: list[Pixels], tune: str, fields: list[str], updates: int) -> Tuning:
    start = chosen = tuning(tune)
    round_trip = functools.partial(round_trip_with, FILTER if "strengths" in fields else NO_FILTER)
    if nudged := [name for name in fields if name in NUDGES]:
        chosen = descend(
            crops,
            lambda crop, rng: Case(round_trip, SHARES[tune], crop, start, ordinary_step(tune, rng)),
            lambda moves: moved(start, nudged, moves),
            updates,
        )
    if "qualities" in fields:
        qualities = match_qualities(crops[:64], round_trip, chosen)
        chosen = dataclasses.replace(chosen, qualities=qualities)
    return chosen


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("tune", type=click.Choice(TUNES))
@click.argument("fields", nargs=-1, type=click.Choice([*NUDGES, "qualities"]))
@click.option("--updates", default=100)
@click.option("--side", default=512, help="Of the crops.")
def main(folder: Path, tune: str, fields: tuple[str, ...], updates: int, side: int) -> None:
    """Fit these FIELDS of the tuning to the images in FOLDER."""
    require_current_build()
    write_tuning(
        TABLES / f"{tune}.json", fitted(load_crops(folder, side), tune, [*fields], updates)
    )


if __name__ == "__main__":
    main()
