"""Fit the JPEG encoder's choices for one effort and tune, by encoding and decoding real files."""

import dataclasses
import itertools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

import codec
from codec import _kernels
from codec._base.image import Pixels
from codec._formats.encoder import TUNES, Request
from codec._formats.jpeg.coding import Coding
from codec._formats.jpeg.encoder import FULL, HALVED
from codec._formats.jpeg.recipe import Recipe
from codec._formats.jpeg.segments import END_OF_IMAGE, JFIF_START
from codec._formats.jpeg.tuning import Tuning, tuning
from codec._metadata import NO_METADATA
from tools.descent import descend_by_nudges, write_tuning
from tools.training import DECIBELS, load_crops

TUNINGS = Path(codec.__file__).parent / "_formats" / "jpeg" / "tunings"

# How far each field is nudged. Those of OCTAVE_FIELDS are multiplied by 2 to this power.
NUDGES = {
    "steps": 0.12,
    "diagonal": 0.12,
    "tilts": 0.05,
    "full_chroma": 0.2,
    "prices": 0.25,
    "price_tilts": 0.1,
    "boosts": 0.015,
    "sharpness": 0.15,
    "growth_bits": 0.3,
    "empty_share": 0.4,
    "luma_fit": 0.4,
    "floors": 0.4,
    "gains": 0.05,
    "band_gains": 0.06,
    "strength_tilt": 0.04,
    "follow": 0.15,
}
OCTAVE_FIELDS = ("floors", "luma_fit", "growth_bits", "empty_share")
# Chrominance is a small part of a file, so it takes larger nudges to measure.
CHROMA_NUDGE = 1.6
BY_COMPONENT = ("steps", "diagonal", "tilts", "prices", "boosts", "floors", "gains", "band_gains")
# A single metric can be gamed, so the perceptual tune answers to three.
SHARES = {
    "psnr": {"psnr": 1.0},
    "perceptual": {"ssimulacra2": 0.75, "ms_ssim": 0.1, "psnr": 0.15},
}
QUALITIES = (5, 10, 20, 35, 50, 65, 75, 85, 90, 95, 98)
PAIRS_PER_UPDATE = 16
MAX_NUMBERS = 200
# Draws numbers back to their start, so that those that matter little do not wander.
PULL = 0.02


def recipe_of(pixels: Pixels, chosen: Tuning, sampling: tuple[int, int]) -> Recipe:
    return Recipe(Request("jpeg", pixels, 8, "", "", NO_METADATA, 1), chosen, sampling)


def round_trip(
    pixels: Pixels, chosen: Tuning, step: float, sampling: tuple[int, int] | None = None
) -> tuple[int, Pixels]:
    """The size and the picture. A fixed progressive script stands in for the slow search."""
    if sampling is None:
        full = step < chosen.full_chroma_below(_kernels.jpeg_chroma_detail(pixels, 8))
        sampling = FULL if full else HALVED
    frame = recipe_of(pixels, chosen, sampling).at_step(
        step, Coding(chosen.trellis, False, 0, False)
    )
    data = JFIF_START + frame + END_OF_IMAGE
    return len(data), codec.decode(data, threads=1)


class Case:
    """One image at one step. Its cost is the log of its size, moved along its own curve."""

    def __init__(self, pixels: Pixels, tune: str, chosen: Tuning, step: float) -> None:
        self.pixels, self.step, self.shares = pixels, step, SHARES[tune]
        rise = self.measure(chosen, step - 0.4) - self.measure(chosen, step + 0.4)
        self.size = self.measure(chosen, step)[0]
        self.slopes = rise[0] / np.maximum(rise[1:], 0.1) * list(self.shares.values())

    def measure(
        self, chosen: Tuning, step: float, sampling: tuple[int, int] | None = None
    ) -> NDArray[Any]:
        size, decoded = round_trip(self.pixels, chosen, step, sampling)
        return np.array(
            [math.log(size), *(DECIBELS[name](self.pixels, decoded) for name in self.shares)]
        )

    def cost(self, chosen: Tuning, sampling: tuple[int, int] | None = None) -> float:
        figures = self.measure(chosen, self.step, sampling)
        # The slopes hold only near the size at which they were measured.
        return float(figures[0] - self.slopes @ figures[1:] + (figures[0] - self.size) ** 2 / 2)


def make_cases(
    crops: list[Pixels], tune: str, chosen: Tuning, count: int, top: float = 95
) -> list[Case]:
    steps = np.random.default_rng(count).uniform(
        chosen.step_at(top, 8), chosen.step_at(15, 8), count
    )
    return [Case(crop, tune, chosen, step) for crop, step in zip(itertools.cycle(crops), steps)]


def moved(start: Tuning, fields: list[str], moves: NDArray[Any]) -> Tuning:
    """The tuning with its fields' numbers moved, in nudges. Spare moves are unused."""
    changed, used = {}, 0
    for name in fields:
        values = np.array(getattr(start, name), float)
        change = NUDGES[name] * moves[used : used + values.size].reshape(values.shape)
        if name in BY_COMPONENT:
            change[1:] *= CHROMA_NUDGE
        values = values * 2**change if name in OCTAVE_FIELDS else values + change
        changed[name], used = values.round(4).tolist(), used + values.size
    return dataclasses.replace(start, **changed)


def descend(
    crops: list[Pixels], tune: str, start: Tuning, fields: list[str], updates: int, rate: float
) -> Tuning:
    """The tuning with its fields fitted, averaged over the last third of the descent."""
    rng = np.random.default_rng(updates)
    cases = make_cases(crops, tune, start, min(updates, len(crops)))

    def cost_of(index: int) -> Callable[[NDArray[Any]], float]:
        return lambda place: cases[index].cost(moved(start, fields, place))

    average = descend_by_nudges(
        lambda: map(cost_of, rng.integers(len(cases), size=PAIRS_PER_UPDATE)),
        rng,
        numbers=MAX_NUMBERS,
        updates=updates,
        rate=rate,
        average_from=2 * updates // 3,
        pull=PULL,
    )
    return moved(start, fields, average)


def fit_typical(crops: list[Pixels], chosen: Tuning) -> Tuning:
    features = [recipe_of(crop, chosen, HALVED).picture.typical_features() for crop in crops]
    return dataclasses.replace(chosen, typical=np.mean(features, 0).round(3).tolist())


def fit_subsampling(crops: list[Pixels], tune: str, chosen: Tuning) -> Tuning:
    """The rule, out of a grid, that gains the most from 4:4:4."""
    cases = make_cases(crops, tune, chosen, len(crops), top=98)
    gains = np.clip(
        [case.cost(chosen, HALVED) - case.cost(chosen, FULL) for case in cases], -0.5, 0.5
    )
    details = np.array([_kernels.jpeg_chroma_detail(case.pixels, 8) for case in cases])
    steps = np.array([case.step for case in cases])
    grid = itertools.product(
        np.arange(-4, 6, 0.125), np.arange(0.25, 2.5, 0.125), (0.25, 0.5, 1, 2)
    )
    rule = max(grid, key=lambda r: gains[steps < r[0] + r[1] * np.log2(details + r[2])].sum())
    return dataclasses.replace(chosen, subsampling=[float(number) for number in rule])


def match_qualities(crops: list[Pixels], chosen: Tuning) -> Tuning:
    """The steps that give the mean SSIMULACRA 2 of libjpeg's tables, which `fast` uses."""
    score, steps = codec.metrics.ssimulacra2, np.arange(10, -2, -1.0)
    ours = [np.mean([score(c, round_trip(c, chosen, step)[1]) for c in crops]) for step in steps]
    theirs = [
        np.mean([score(c, codec.decode(codec.encode(c, quality=q, effort="fast"))) for c in crops])
        for q in QUALITIES
    ]
    found = np.interp(-np.log(100 - np.array(theirs)), -np.log(100 - np.array(ours)), steps)
    # libjpeg's own quality levels off at both ends, so there the steps simply go on.
    extended = np.round([found[0] + 0.75, *found, found[-1] - 1.25], 3).tolist()
    return dataclasses.replace(chosen, qualities=[[1, *QUALITIES, 99], extended])


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("effort", type=click.Choice(["balanced", "best"]))
@click.argument("tune", type=click.Choice(TUNES))
@click.argument(
    "fields", nargs=-1, type=click.Choice([*NUDGES, "typical", "subsampling", "qualities"])
)
@click.option("--updates", default=200)
@click.option("--rate", default=0.15, help="The first moves, in nudges.")
@click.option("--side", default=384, help="Of the crops.")
def main(
    folder: Path,
    effort: str,
    tune: str,
    fields: tuple[str, ...],
    updates: int,
    rate: float,
    side: int,
) -> None:
    """Fit these FIELDS of the tuning to the images in FOLDER."""
    crops, chosen = load_crops(folder, side), tuning(effort, tune)
    if "typical" in fields:
        chosen = fit_typical(crops[:200], chosen)
    if nudged := [name for name in fields if name in NUDGES]:
        chosen = descend(crops, tune, chosen, nudged, updates, rate)
    if "subsampling" in fields:
        chosen = fit_subsampling(crops[:400], tune, chosen)
    if "qualities" in fields:
        chosen = match_qualities(crops[:40], chosen)
    write_tuning(TUNINGS / f"{effort}-{tune}.json", chosen)


if __name__ == "__main__":
    main()
