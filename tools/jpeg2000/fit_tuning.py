"""Fit the choices of "jpeg2000" and "htj2k", by encoding and decoding real files."""

import functools
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import click
import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares

import codec
from codec._base.image import Pixels
from codec._formats.encoder import EFFORTS, TUNES, Request
from codec._formats.jpeg2000.encoding import tuning
from codec._formats.jpeg2000.encoding.budget import LISTED_OCTAVES, SizeModel
from codec._formats.jpeg2000.encoding.coder import Coder
from codec._formats.jpeg2000.encoding.options import check_options
from codec._formats.jpeg2000.encoding.tuning import Habits, Weights
from codec._formats.qualities import USUAL_BUSYNESS, step_for_quality
from codec._metadata import NO_METADATA
from tools.cases import Case, descend, match_qualities
from tools.descent import write_tuning
from tools.training import DECIBELS, load_crops

TUNINGS = Path(tuning.__file__).parent / "tunings"
FIELDS = ("weights", "rounding", "qualities", "shift", "bits")
NUDGES = {"steps": 0.2, "diagonal": 0.2, "prices": 0.3, "rounding": 0.35}  # in octaves
# A single metric can be gamed, and most of all by steps that a decoder cannot vary over a picture.
SHARES = {
    "psnr": {"psnr": 1.0},
    "perceptual": {"ssimulacra2": 0.6, "ms_ssim": 0.15, "ciede2000": 0.1, "psnr": 0.15},
}
SIDE = 384
NOTHING_LEFT = 20  # as a step


class Tuning(NamedTuple):
    format: str
    weights: Weights
    habits: Habits

    @classmethod
    def stored(cls, format: str, effort: str, tune: str) -> "Tuning":
        return cls(format, tuning.weights(tune), tuning.habits(format, effort, tune))

    def coder(self, pixels: Pixels) -> Coder:
        request = Request(self.format, pixels, 8, "", "", NO_METADATA, 1)
        options = check_options(request, None, None, None, 1, "LRCP")
        return Coder(request, options, self.weights, self.habits)

    def step_at(self, quality: float) -> float:
        return step_for_quality(self.weights.qualities, quality, USUAL_BUSYNESS)


def round_trip(pixels: Pixels, chosen: Tuning, step: float) -> tuple[int, Pixels]:
    data = chosen.coder(pixels).codestream(step)
    return len(data), codec.decode(data, threads=1)


def moved(start: Tuning, fields: Sequence[str], moves: NDArray[Any]) -> Tuning:
    """The tuning with its fields' numbers moved, in nudges. Spare moves are unused."""
    rest, (format, weights, habits) = iter(moves), start

    def added(values: Any, name: str) -> Any:
        return np.add(
            values,
            NUDGES[name] * np.fromiter(rest, float, np.size(values)).reshape(np.shape(values)),
        )

    def scaled(value: float) -> float:
        return round(float(value * 2 ** (NUDGES["rounding"] * next(rest))), 4)

    if "weights" in fields:
        new = {
            name: added(getattr(weights, name), name) for name in ("steps", "diagonal", "prices")
        }
        # Scaling all steps would only change the quality.
        new["steps"] -= np.mean(new["steps"][0][:4]) - np.mean(weights.steps[0][:4])
        weights = replace(weights, **{name: new[name].round(3).tolist() for name in new})
    if "rounding" in fields:
        rounding = {name: scaled(value) for name, value in habits.rounding.items()}
        rounding["rounds"] = habits.rounding["rounds"]
        slopes = scaled(habits.search_slope), scaled(habits.least_slope)
        habits = Habits(rounding, *slopes, habits.shift, habits.bits)
    return Tuning(format, weights, habits)


def fit_shift(crops: Sequence[Pixels], chosen: Tuning, usual: Tuning) -> float:
    """How much larger a step gives the look that the tuning of the qualities does."""

    def score(crop: Pixels, tried: Tuning, step: float) -> float:
        return DECIBELS["ssimulacra2"](crop, round_trip(crop, tried, step)[1])

    step = usual.step_at(70)
    wanted, finer, coarser = (
        np.mean([score(crop, tried, step + move) for crop in crops])
        for tried, move in ((usual, 0), (chosen, -0.3), (chosen, 0.3))
    )
    return round(float(0.6 * (finer - wanted) / (finer - coarser) - 0.3), 3)


def fit_bits(crops: Sequence[Pixels], chosen: Tuning) -> list[float]:
    """The bits of `SizeModel`, rising from 0, that come nearest to the logs of real sizes."""
    rng, samples = np.random.default_rng(0), []
    for crop in crops:
        coder = chosen.coder(crop)
        counts, headers = coder.survey(), len(coder.codestream(NOTHING_LEFT))
        for step in rng.uniform(chosen.step_at(100) - 1, chosen.step_at(20), 2):
            samples.append((counts, step, len(coder.codestream(step)) - headers))

    def errors(rises: NDArray[Any]) -> list[float]:
        bits = [0, *np.cumsum(rises)]
        return [math.log(SizeModel(each, bits).size(at) / size) for each, at, size in samples]

    start = np.ones(len(LISTED_OCTAVES) - 1)
    fit = least_squares(errors, start, bounds=(0, 9), loss="soft_l1", f_scale=0.03)
    click.echo(f"half of the sizes are predicted within {np.median(np.abs(fit.fun)):.1%}")
    return [0, *np.cumsum(fit.x).round(3).tolist()]


def fit(
    crops: Sequence[Pixels],
    format: str,
    effort: str,
    tune: str,
    fields: Sequence[str],
    updates: int,
) -> None:
    start = chosen = Tuning.stored(format, effort, tune)
    if "weights" in fields or "rounding" in fields:
        steps = start.step_at(93), start.step_at(8)
        chosen = descend(
            crops,
            lambda crop, rng: Case(round_trip, SHARES[tune], crop, start, rng.uniform(*steps)),
            functools.partial(moved, start, fields),
            updates,
        )
    _, weights, habits = chosen
    if "qualities" in fields:
        weights = replace(weights, qualities=match_qualities(crops[:96], round_trip, chosen))
    if "shift" in fields:
        usual = Tuning.stored("jpeg2000", "balanced", tune)
        habits = replace(habits, shift=fit_shift(crops[:12], chosen, usual))
    if "bits" in fields:
        habits = replace(habits, bits=fit_bits(crops[:96], chosen))
    write_tuning(TUNINGS / f"{tune}.json", weights)
    write_tuning(TUNINGS / f"{format}-{effort}-{tune}.json", habits)


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("format", type=click.Choice(["jpeg2000", "htj2k"]))
@click.argument("effort", type=click.Choice(EFFORTS))
@click.argument("tune", type=click.Choice(TUNES))
@click.argument("fields", nargs=-1, type=click.Choice(FIELDS))
@click.option("--updates", default=60)
def main(
    folder: Path, format: str, effort: str, tune: str, fields: tuple[str, ...], updates: int
) -> None:
    """Fit these FIELDS to the images in FOLDER.

    Both formats and all efforts share a tune's weights and qualities.
    """
    fit(load_crops(folder, SIDE), format, effort, tune, fields, updates)


if __name__ == "__main__":
    main()
