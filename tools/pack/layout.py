"""The shapes of the networks in codec/core/jpeg/model, and the rows of context that they tap."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

MODELS = Path(__file__).parents[2] / "codec" / "core" / "cdc" / "models"  # the next build has them

# As in rows.h.
OWN, LEFT, ABOVE_LEFT, ABOVE, ABOVE_RIGHT, FIRST, PREVIOUS, GAPS = range(0, 8 * 64, 64)
STEPS_ABOVE, BENDS_ABOVE, STEPS_LEFT, BENDS_LEFT, SCALED = range(GAPS, GAPS + 5 * 8, 8)
ZERO, TALLIES = SCALED + 2, SCALED + 3
STEP_TALLY, BRIGHTNESS_TALLY = 6, 12
SIZE_TALLIES = (0, 1, 7, 8, 9, 14, 15, 17, 18)
GAP_GAIN, SCALED_GAIN = 8, 2  # how much larger than coefficients these rows are

WEIGHT_ONE, VALUE_ONE = 1 << 11, 1 << 8
PLAIN_OUTPUTS = 6  # those before the gains
MAX_LAYERS = 3

ZIGZAG = sorted(range(64), key=lambda at: (d := at // 8 + at % 8, at // 8 if d % 2 else at % 8))


@dataclass(frozen=True)
class Shape:
    guided: bool  # whether it is for the components after the first
    sets: int
    signed_taps: int
    predictors: int
    size_taps: int
    pools: int
    tallies: int
    hidden: tuple[int, ...]

    @property
    def widths(self) -> tuple[int, ...]:
        """Of the inputs, and then of each layer."""
        inputs = 2 * self.predictors + self.pools + self.tallies
        return inputs, *self.hidden, PLAIN_OUTPUTS + 2 * self.predictors

    def header(self) -> list[int]:
        widths = [*self.widths[1:], 0][:MAX_LAYERS]
        counts = [self.signed_taps, self.predictors, self.size_taps, self.pools, self.tallies]
        return [self.sets, *counts, len(self.hidden) + 1, *widths]

    def taps(self) -> NDArray[np.int16]:
        """For each zig-zag position, the rows of its signed taps and then those of its sizes."""
        return np.array(
            [
                signed_taps(*divmod(place, 8), self.guided)[: self.signed_taps]
                + size_taps(*divmod(place, 8), self.guided)[: self.size_taps]
                for place in ZIGZAG
            ],
            np.int16,
        )


SHAPES = {
    "balanced": (
        Shape(False, 64, 12, 4, 20, 4, 12, (16,)),
        Shape(True, 28, 12, 4, 16, 4, 18, (12,)),
    ),
    "best": (
        Shape(False, 64, 48, 12, 44, 12, 14, (96, 48)),
        Shape(True, 28, 36, 10, 36, 10, 20, (64, 32)),
    ),
}


def at(block: int, v: int, u: int) -> int:
    return block + 8 * v + u if 0 <= v < 8 and 0 <= u < 8 else ZERO


def gap(first: int, frequency: int) -> int:
    return first + frequency if 0 <= frequency < 8 else ZERO


def around(block: int, v: int, u: int, *offsets: tuple[int, int]) -> list[int]:
    """The rows at each offset, and at its mirror image across the diagonal."""
    mirrored = [way for down, right in offsets for way in ((down, right), (right, down))]
    return [at(block, v + down, u + right) for down, right in dict.fromkeys(mirrored)]


def signed_taps(v: int, u: int, guided: bool) -> list[int]:
    """What may foretell the coefficient in row `v` and column `u`, the most telling first."""
    taps = [gap(STEPS_ABOVE, u), gap(STEPS_LEFT, v)]
    if guided:
        taps += [SCALED, SCALED + 1]
    taps += [gap(BENDS_ABOVE, u), gap(BENDS_LEFT, v), at(ABOVE, v, u), at(LEFT, v, u)]
    taps += around(OWN, v, u, (-2, 0), (-1, 0), (-1, 1), (-1, -1))
    if guided:
        taps += [at(FIRST, v, u), at(PREVIOUS, v, u)]
    taps += [at(ABOVE_LEFT, v, u), at(ABOVE_RIGHT, v, u)]
    for above, left in (STEPS_ABOVE, STEPS_LEFT), (BENDS_ABOVE, BENDS_LEFT):
        taps += [gap(above, u - 1), gap(left, v - 1), gap(above, u + 1), gap(left, v + 1)]
    for other in range(1, 8):
        taps += [at(ABOVE, (v + other) % 8, u), at(LEFT, v, (u + other) % 8)]
    return taps + around(OWN, v, u, (-3, 0), (-4, 0), (-2, -1), (-2, 1), (-2, -2), (-2, 2))


def size_taps(v: int, u: int, guided: bool) -> list[int]:
    """What may tell its size, the most telling first."""
    taps = [*around(OWN, v, u, (-1, 0)), at(ABOVE, v, u), at(LEFT, v, u)]
    if guided:
        taps += [at(FIRST, v, u), at(PREVIOUS, v, u)]
    taps += [at(ABOVE_LEFT, v, u), at(ABOVE_RIGHT, v, u)]
    taps += around(OWN, v, u, (-2, 0), (-1, 1))
    taps += [gap(STEPS_ABOVE, u), gap(STEPS_LEFT, v), *around(OWN, v, u, (-1, -1))]
    for block in (FIRST, PREVIOUS) * guided + (ABOVE, LEFT):
        taps += around(block, v, u, (1, 0), (-1, 0))
    taps += [gap(BENDS_ABOVE, u), gap(BENDS_LEFT, v)]
    taps += around(OWN, v, u, (-2, 1), (-3, 0), (-2, 2), (-2, -1), (-4, 0), (-2, -2))
    taps += [gap(STEPS_ABOVE, u + 1), gap(STEPS_LEFT, v + 1)]
    taps += [at(ABOVE, v + 2, u), at(LEFT, v, u + 2), at(ABOVE, v - 2, u), at(LEFT, v, u - 2)]
    return taps + around(ABOVE_RIGHT, v, u, (1, 0), (-1, 0))


def tap_scales(taps: NDArray[np.int16]) -> NDArray[np.float32]:
    """What brings each tap's row to the size of a coefficient."""
    gains = np.select([taps < GAPS, taps < SCALED], [1, GAP_GAIN], SCALED_GAIN)
    return np.asarray((taps != ZERO) / gains, np.float32)
