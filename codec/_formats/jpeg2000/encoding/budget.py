"""Meets a budget in little more than the time of one encode.

Files are smallest for their error where every block ends on its band's last plane. So a survey of
the coefficients predicts the step at which that fills the budget, and the blocks are coded at it.
Coding a few of them again, at another price, makes up for the prediction's error. Part 1 then cuts
off the passes that are worth least. Only a prediction that was far out takes another trial.
"""

import math
from collections.abc import Sequence

import numpy as np

from codec import _kernels
from codec._base.search import find_crossing
from codec._formats.jpeg2000.encoding.coder import Coder

_LOG_MAGNITUDES = np.log2(_kernels.jpeg2000_survey_bins())
# The octaves above the step for which a tuning lists a coefficient's bits. Each further one adds 1.
LISTED_OCTAVES = (-0.25, 0, 0.25, 0.5, 1, 2, 3, 5)
_FAR = 64
# Factors on the price that each change a block's size by about a tenth, and what they can make up.
_DEARER, _CHEAPER, _TRIMMABLE = 1.6, 0.5, 0.07
_CLOSE = 0.004  # of the budget: what trimming aims to come within
_CUTTABLE = 0.02  # cutting off more than this share loses more than another trial is worth
_CUTTING_TRIALS = 3  # after these, Part 1 takes any trial that is large enough
_USUAL_HEADERS = 200  # bytes of markers, which the prediction leaves out
_HEADER_SLACK = 4  # bytes: trimming knows the packets' headers only by estimate


class SizeModel:
    """Predicts the bits of each coefficient from the largest of a few around it."""

    def __init__(self, counts: Sequence[int], bits: Sequence[float]) -> None:
        self._counts = np.array(counts, np.float64)
        self._octaves = np.array([*LISTED_OCTAVES, LISTED_OCTAVES[-1] + _FAR])
        self._bits = np.array([*bits, bits[-1] + _FAR])

    def size(self, step: float) -> float:
        """In bytes, and never 0."""
        bits = np.interp(_LOG_MAGNITUDES - step, self._octaves, self._bits)
        return float((bits * self._counts).sum()) / 8 + 1

    def slope(self, step: float) -> float:
        """By how much the log of the size falls, for an octave."""
        return math.log(self.size(step - 0.5) / self.size(step + 0.5))

    def step_for(self, size: int, finest: float, coarsest: float) -> float:
        tried: list[tuple[float, float]] = []

        def excess(level: float) -> float:
            tried.append((math.log(self.size(-level) / size), -level))
            return tried[-1][0]

        find_crossing(excess, -coarsest, -finest, False, lambda: abs(tried[-1][0]) < _CLOSE)
        return tried[-1][1]


class BudgetFit:
    """Makes the best codestream within a budget, or else the smallest."""

    def __init__(self, coder: Coder, budget: int, finest: float, coarsest: float) -> None:
        self._coder, self._budget = coder, max(budget, 1)
        self._finest, self._coarsest = finest, coarsest
        self._trials, self._is_done = 0, False
        self._best = b""
        margin = int(_CLOSE * self._budget)
        self._just_over = self._budget, self._budget + margin
        self._just_under = self._budget - margin - _HEADER_SLACK, self._budget - _HEADER_SLACK
        self.model = SizeModel(coder.survey(), coder.habits.bits)

    def _trimmed(self, size: int, least: int, most: int) -> int:
        if least <= size <= most or abs(size / self._budget - 1) > _TRIMMABLE:
            return size
        self._coder.blocks.trim(_DEARER if size > most else _CHEAPER, least - size, most - size)
        return self._coder.fit()

    def _fills(self, size: int) -> bool:
        return (1 - _CLOSE) * self._budget - 2 * _HEADER_SLACK <= size <= self._budget

    def _corrected(self, size: int) -> tuple[int, int]:
        """The size of the trial with all its passes, and with those that are chosen."""
        coder = self._coder
        if coder.can_cut:
            size = self._trimmed(size, *self._just_over)
            if self._fills(cut := coder.fit(self._budget)):
                return size, cut
        # In a small picture, whole passes may be too large to fill a budget with.
        size = self._trimmed(size, *self._just_under)
        return size, coder.fit(self._budget) if coder.can_cut else size

    def _is_better(self, size: int) -> bool:
        """Than the best so far: one that fits, and then the nearer to the budget."""
        best = len(self._best)
        if size <= self._budget:
            return not size <= best <= self._budget
        return not 0 < best <= size

    def _excess(self, level: float) -> float:
        coder = self._coder
        coder.code(-level, for_cutting=coder.can_cut)
        self._trials += 1
        plain_size = coder.fit()
        whole, size = self._corrected(plain_size)
        cuts_little = whole <= (1 + _CUTTABLE) * self._budget
        self._is_done = self._fills(size) and (cuts_little or self._trials >= _CUTTING_TRIALS)
        if self._is_done or self._is_better(size):
            self._best = coder.blocks.write()
        return math.log(plain_size / (self._budget + 0.5))

    def run(self) -> bytes:
        for_blocks = max(self._budget - _USUAL_HEADERS, 1)
        step = self.model.step_for(for_blocks, self._finest, self._coarsest)
        find_crossing(
            self._excess,
            -self._coarsest,
            -self._finest,
            False,
            lambda: self._is_done,
            first_share=(self._coarsest - step) / (self._coarsest - self._finest),
            first_slope=self.model.slope(step),
        )
        return self._best
