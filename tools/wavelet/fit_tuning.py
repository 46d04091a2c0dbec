"""Fit the encoder's choices for one effort and tune, by encoding and decoding real files."""

import dataclasses
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

import codec
from codec._base.image import Pixels
from codec._formats.cdc.container import wrap
from codec._formats.cdc.wavelet.models import BY_EFFORT
from codec._formats.cdc.wavelet.recipe import Recipe
from codec._formats.cdc.wavelet.tuning import Tuning, tuning
from codec._formats.encoder import EFFORTS, TUNES, Request
from codec._metadata import NO_METADATA
from tools.cases import Case, descend, match_qualities
from tools.descent import write_tuning
from tools.training import load_crops
from tools.wavelet.layout import TABLES, built_model

# How far each field is nudged. Those of the masking are in octaves.
NUDGES = {
    "steps": 0.2,
    "diagonal": 0.2,
    "low_band": 0.3,
    "rate_weight": 0.04,
    "shrink": 0.06,
    "tilt": 0.1,
    "gains": 0.035,
    "colors": 0.08,
    "masking": 0.4,
    "strengths": 0.15,
}
# A single metric can be gamed, so the perceptual tune answers to three.
SHARES = {
    "psnr": {"psnr": 1.0},
    "perceptual": {"ssimulacra2": 0.76, "ms_ssim": 0.12, "ciede2000": 0.12},
}


def round_trip(
    pixels: Pixels, effort: str, chosen: Tuning, step: float, bits: int = 8
) -> tuple[int, Pixels]:
    model = BY_EFFORT[effort]
    payload = Recipe(pixels, bits, built_model(model), chosen, 6).payload(step, 1)
    data = wrap(Request("wavelet", pixels, bits, effort, "", NO_METADATA, 1), model, payload)
    return len(data), codec.decode(data, threads=1)


def ordinary_step(chosen: Tuning, rng: np.random.Generator) -> float:
    return rng.uniform(chosen.step_at(93), chosen.step_at(8))


def moved(start: Tuning, fields: list[str], moves: NDArray[Any]) -> Tuning:
    """The tuning with its fields' numbers moved, in nudges. Spare moves are unused."""
    rest = iter(moves)

    def move(value: Any, name: str, nudge: float) -> Any:
        if isinstance(value, dict):
            return {
                key: move(item, name, nudge if key == "weights" else nudge / 3)
                for key, item in value.items()
            }
        if isinstance(value, list):
            return [move(item, name, nudge) for item in value]
        change = nudge * next(rest)
        return round(float(value * 2**change if name == "masking" else value + change), 4)

    scale = {"rate_weight": start.rate_weight / 0.4}
    changed = {
        name: move(getattr(start, name), name, NUDGES[name] * scale.get(name, 1)) for name in fields
    }
    if "steps" in fields:  # scaling all of them would only change the quality
        drift = np.mean(changed["steps"][0][:4]) - np.mean(start.steps[0][:4])
        changed["steps"] = np.round(changed["steps"] - drift, 4).tolist()
    return dataclasses.replace(start, **changed)


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("effort", type=click.Choice(EFFORTS))
@click.argument("tune", type=click.Choice(TUNES))
@click.argument("fields", nargs=-1, type=click.Choice([*NUDGES, "qualities"]))
@click.option("--updates", default=100)
@click.option(
    "--like",
    type=click.Choice(EFFORTS),
    help="First take this effort's steps, colours and masking.",
)
def main(
    folder: Path, effort: str, tune: str, fields: tuple[str, ...], updates: int, like: str | None
) -> None:
    """Fit these FIELDS of the tuning to the images in FOLDER."""
    crops, chosen = load_crops(folder), tuning(effort, tune)
    if like:
        names = "colors", "steps", "diagonal", "tilt", "gains", "masking"
        chosen = dataclasses.replace(
            chosen, **{name: getattr(tuning(like, tune), name) for name in names}
        )

    def trip(pixels: Pixels, tried: Tuning, step: float) -> tuple[int, Pixels]:
        return round_trip(pixels, effort, tried, step)

    if nudged := [name for name in fields if name in NUDGES]:
        start = chosen
        chosen = descend(
            crops,
            lambda crop, rng: Case(trip, SHARES[tune], crop, start, ordinary_step(start, rng)),
            lambda moves: moved(start, nudged, moves),
            updates,
        )
    if "qualities" in fields:
        chosen = dataclasses.replace(chosen, qualities=match_qualities(crops[:64], trip, chosen))
    write_tuning(TABLES / f"{effort}-{tune}.json", chosen)


if __name__ == "__main__":
    main()
