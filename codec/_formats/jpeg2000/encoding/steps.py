"""From a tuning and one step to the step and the price of every band."""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec._formats.jpeg2000.encoding.tuning import Weights

Table = NDArray[np.float32]  # by Jpeg2000Kind, and by band in the order of QCD

# The sum of squares of what a coefficient of 1 becomes along a line, low and high, by level. Each
# further level doubles it. The key says whether the wavelet is the reversible one.
_ENERGIES = {
    False: ((1.9659, 4.1224, 8.4167, 16.936), (0.52022, 0.96722, 2.0793, 4.3005)),
    True: ((1.5, 2.75, 5.375, 10.688), (0.71875, 0.92188, 1.5859, 3.0430)),
}
# The mean square in R, G and B of an error of 1 in each component of the reversible transform. In
# the other transform they are so near 1 that three tables of steps would cost more than they gain.
_REVERSIBLE_COLOR_ENERGIES = (1, 11 / 48, 11 / 48)


class Trial(NamedTuple):
    """Jpeg2000Trial of core/jpeg2000/encode/recipe.h."""

    steps: Table
    prices: Table
    rounding: dict[str, Any]
    search_slope: float
    measure: bool
    least_slope: float


class Band(NamedTuple):
    level: int  # from 0 for the finest
    high_across: bool
    high_down: bool


def bands(levels: int) -> list[Band]:
    """In the order of QCD. LL counts as a level of its own."""
    details = (True, False), (False, True), (True, True)
    coarsest_first = reversed(range(levels))
    return [
        Band(levels, False, False),
        *(Band(level, *high) for level in coarsest_first for high in details),
    ]


def _line_energy(reversible: bool, halvings: int, high: bool, side: int) -> float:
    """A line of one sample is split no further."""
    halvings = min(halvings, (side - 1).bit_length())
    if halvings == 0:
        return 1
    listed = _ENERGIES[reversible][high]
    known = min(halvings, len(listed))
    return listed[known - 1] * 2.0 ** (halvings - known)


def _at(by_level: Sequence[float], level: int) -> float:
    return by_level[min(level, len(by_level) - 1)]


def _unit_step(
    weights: Weights, color: int, band: Band, reversible: bool, tile: Sequence[int]
) -> float:
    halvings = band.level + (band.high_across or band.high_down)
    energy = _line_energy(reversible, halvings, band.high_across, tile[0])
    energy *= _line_energy(reversible, halvings, band.high_down, tile[1])
    if reversible:
        energy *= _REVERSIBLE_COLOR_ENERGIES[color]
    octaves = _at(weights.steps[color], band.level)
    if band.high_across and band.high_down:
        octaves += _at(weights.diagonal, band.level)
    return math.exp2(octaves) / math.sqrt(energy)


@functools.lru_cache(64)
def band_tables(
    weights: Weights, levels: int, reversible: bool, tile: tuple[int, int]
) -> tuple[Table, Table]:
    """The steps that go with a step of 1, and the prices. Exact alpha needs neither."""
    colors, all_bands = (0, 1, 2, 0), bands(levels)
    steps = [[_unit_step(weights, c, band, reversible, tile) for band in all_bands] for c in colors]
    prices = [[_at(weights.prices[c > 0], band.level) for band in all_bands] for c in colors]
    return np.array(steps, np.float32), np.exp2(prices).astype(np.float32)
