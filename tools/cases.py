"""How the scripts of the wavelet formats score a tuning, and match its qualities to libjpeg's."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

import codec
from codec._base.image import Pixels
from codec._formats.qualities import USUAL_BUSYNESS, busyness
from tools.descent import descend_by_nudges
from tools.training import DECIBELS

T = TypeVar("T")
# From an image, a tuning and a step to the size of the file and its decoded picture.
RoundTrip = Callable[[Pixels, T, float], tuple[int, Pixels]]

QUALITIES = (5, 10, 20, 35, 50, 65, 75, 85, 90, 95, 98, 100)
PAIRS_PER_UPDATE = 12


class Case(Generic[T]):
    """One image at one step. Its cost is the log of its size, moved along its own curve."""

    def __init__(
        self,
        round_trip: RoundTrip[T],
        shares: Mapping[str, float],
        pixels: Pixels,
        chosen: T,
        step: float,
    ) -> None:
        self.round_trip, self.shares, self.pixels, self.step = round_trip, shares, pixels, step
        sizes, *scores = np.transpose(
            [self.measure(chosen, step + move) for move in (1.5, 0.6, 0, -0.6, -1.5)]
        )
        self.curves = [np.polyfit(score, sizes, 2) for score in scores]

    def measure(self, chosen: T, step: float) -> NDArray[Any]:
        size, decoded = self.round_trip(self.pixels, chosen, step)
        return np.array(
            [math.log(size), *(DECIBELS[name](self.pixels, decoded) for name in self.shares)]
        )

    def cost(self, chosen: T) -> float:
        size, *scores = self.measure(chosen, self.step)
        expected = [
            np.polyval(curve, score) for curve, score in zip(self.curves, scores, strict=True)
        ]
        return float(size - np.dot(expected, list(self.shares.values())))


def descend(
    crops: Sequence[Pixels],
    case_of: Callable[[Pixels, np.random.Generator], Case[T]],
    moved: Callable[[NDArray[Any]], T],
    updates: int,
) -> T:
    """The tuning that `moved` makes of the best moves, averaged over the descent's second half."""
    rng = np.random.default_rng(0)
    cases: dict[int, Case[T]] = {}

    def cost_of(index: int) -> Callable[[NDArray[Any]], float]:
        if index not in cases:
            cases[index] = case_of(crops[index], rng)
        return lambda place: cases[index].cost(moved(place))

    count = min(len(crops), 2 * updates)
    average = descend_by_nudges(
        lambda: map(cost_of, rng.integers(count, size=PAIRS_PER_UPDATE)),
        rng,
        numbers=80,
        updates=updates,
        rate=0.35,
        average_from=updates // 2,
    )
    return moved(average)


def as_jpeg(pixels: Pixels, quality: int) -> Pixels:
    """Above 90, subsampled colour would be all that is left to improve, so it is kept whole."""
    subsampling = "4:4:4" if quality > 90 else "4:2:0"
    return codec.decode(
        codec.encode(pixels, quality=quality, subsampling=subsampling, effort="fast")
    )


def match_qualities(
    crops: Sequence[Pixels], round_trip: RoundTrip[T], chosen: T
) -> list[list[float]]:
    """For each quality, a plane from busyness to the step with libjpeg's SSIMULACRA 2."""
    steps, score, matched = np.arange(10, -3, -2.0), DECIBELS["ssimulacra2"], []
    for crop in crops:
        ours = [score(crop, round_trip(crop, chosen, step)[1]) for step in steps]
        matched.append(np.interp([score(crop, as_jpeg(crop, q)) for q in QUALITIES], ours, steps))
    offsets = np.subtract([busyness(crop, 8) for crop in crops], USUAL_BUSYNESS)
    lines = np.linalg.lstsq(np.column_stack([np.ones(len(crops)), offsets]), matched)[0]
    at_quality_1 = lines[:, 0] + [1, 0, 0]
    return [[1, *QUALITIES], *np.column_stack([at_quality_1, lines]).round(3).tolist()]
