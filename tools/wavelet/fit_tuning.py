"""Fit the encoder's choices for one effort and tune, by encoding and decoding real files."""

import dataclasses
import math
from collections.abc import Callable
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
from codec._formats.qualities import USUAL_BUSYNESS, busyness
from codec._metadata import NO_METADATA
from tools.descent import descend_by_nudges, write_tuning
from tools.training import DECIBELS, load_crops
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
QUALITIES = (5, 10, 20, 35, 50, 65, 75, 85, 90, 95, 98, 100)
PAIRS_PER_UPDATE = 12


def round_trip(
    pixels: Pixels, effort: str, chosen: Tuning, step: float, bits: int = 8
) -> tuple[int, Pixels]:
    model = BY_EFFORT[effort]
    payload = Recipe(pixels, bits, built_model(model), chosen, 6).payload(step, 1)
    data = wrap(Request("wavelet", pixels, bits, effort, "", NO_METADATA, 1), model, payload)
    return len(data), codec.decode(data, threads=1)


def ordinary_step(chosen: Tuning, rng: np.random.Generator) -> float:
    return rng.uniform(chosen.step_at(93), chosen.step_at(8))


class Case:
    """One image at one step. Its cost is the log of its size, moved along its own curve."""

    def __init__(self, pixels: Pixels, effort: str, tune: str, chosen: Tuning, step: float) -> None:
        self.pixels, self.effort, self.step, self.shares = pixels, effort, step, SHARES[tune]
        sizes, *scores = np.transpose(
            [self.measure(chosen, step + move) for move in (1.5, 0.6, 0, -0.6, -1.5)]
        )
        self.curves = [np.polyfit(score, sizes, 2) for score in scores]

    def measure(self, chosen: Tuning, step: float) -> NDArray[Any]:
        size, decoded = round_trip(self.pixels, self.effort, chosen, step)
        return np.array(
            [math.log(size), *(DECIBELS[name](self.pixels, decoded) for name in self.shares)]
        )

    def cost(self, chosen: Tuning) -> float:
        size, *scores = self.measure(chosen, self.step)
        expected = [
            np.polyval(curve, score) for curve, score in zip(self.curves, scores, strict=True)
        ]
        return float(size - np.dot(expected, list(self.shares.values())))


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


def descend(
    crops: list[Pixels], effort: str, tune: str, start: Tuning, fields: list[str], updates: int
) -> Tuning:
    """The tuning with its fields fitted, averaged over the second half of the descent."""
    rng = np.random.default_rng(0)
    cases: dict[int, Case] = {}

    def cost_of(index: int) -> Callable[[NDArray[Any]], float]:
        if index not in cases:
            cases[index] = Case(crops[index], effort, tune, start, ordinary_step(start, rng))
        return lambda place: cases[index].cost(moved(start, fields, place))

    count = min(len(crops), 2 * updates)
    average = descend_by_nudges(
        lambda: map(cost_of, rng.integers(count, size=PAIRS_PER_UPDATE)),
        rng,
        numbers=80,
        updates=updates,
        rate=0.35,
        average_from=updates // 2,
    )
    return moved(start, fields, average)


def as_jpeg(pixels: Pixels, quality: int) -> Pixels:
    """Above 90, subsampled colour would be all that is left to improve, so it is kept whole."""
    subsampling = "4:4:4" if quality > 90 else "4:2:0"
    return codec.decode(
        codec.encode(pixels, quality=quality, subsampling=subsampling, effort="fast")
    )


def match_qualities(crops: list[Pixels], effort: str, chosen: Tuning) -> Tuning:
    """For each quality, a line from busyness to the step with libjpeg's SSIMULACRA 2."""
    steps, score, matched = np.arange(10, -3, -2.0), DECIBELS["ssimulacra2"], []
    for crop in crops:
        ours = [score(crop, round_trip(crop, effort, chosen, step)[1]) for step in steps]
        matched.append(np.interp([score(crop, as_jpeg(crop, q)) for q in QUALITIES], ours, steps))
    slopes, heights = np.polyfit([busyness(crop, 8) - USUAL_BUSYNESS for crop in crops], matched, 1)
    lines = np.round([[heights[0] + 1, *heights], [slopes[0], *slopes]], 3).tolist()
    return dataclasses.replace(chosen, qualities=[[1, *QUALITIES], *lines])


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
    if nudged := [name for name in fields if name in NUDGES]:
        chosen = descend(crops, effort, tune, chosen, nudged, updates)
    if "qualities" in fields:
        chosen = match_qualities(crops[:64], effort, chosen)
    write_tuning(TABLES / f"{effort}-{tune}.json", chosen)


if __name__ == "__main__":
    main()
