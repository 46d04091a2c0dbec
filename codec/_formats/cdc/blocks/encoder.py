"""What the three block encoders share. One step sets the quantisers and what a bit is worth."""

import functools
import math
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from codec import _kernels
from codec._base.checks import integer, one_of
from codec._base.search import find_crossing
from codec._formats.cdc.container import wrap
from codec._formats.encoder import EFFORTS, Encoder, Request

MODEL = 0
SIDES = (2, 4, 8, 16, 32)
QUALITIES = (1, 10, 20, 35, 50, 75, 85, 90, 95, 100)
MASKING = {"psnr": 0.0, "perceptual": 0.3}
COARSEST_STEP = 2048
# The squared error that a bit is worth, over the square of the step.
ERROR_PER_BIT = 0.15
# A search for a budget stops at the first share of it, and tries another way below the second.
GOOD_FILL, POOR_FILL = 0.99, 0.975
RETRIES = (0, 0.02, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6)  # in levels


class BlockEncoder(Encoder):
    options: ClassVar[tuple[str, ...]] = ("block",)

    # By tune, the steps that give libjpeg's look at `QUALITIES`; tools/fit_blocks.py finds them.
    steps: ClassVar[dict[str, tuple[float, ...]]]
    codebook_size = 0

    def __init__(self, request: Request, block: int | None = None) -> None:
        super().__init__(request)
        self.sides = (
            SIDES if block is None else (one_of("block", integer("block", block, 1), SIDES),)
        )
        # A level is minus the log of the step. The finest is half of one unit of a sample.
        self.levels = (-math.log2(COARSEST_STEP), request.bits - 7)

    @functools.cached_property
    def _analysis(self) -> _kernels.BlockAnalysis:
        request = self.request
        return _kernels.BlockAnalysis(
            request.format,
            request.pixels,
            request.bits,
            self.sides[0].bit_length() - 1,
            self.sides[-1].bit_length() - 1,
            EFFORTS.index(request.effort),
            self.codebook_size,
            MASKING[request.tune],
            request.threads,
        )

    def at_step(self, step: float, plain_share: float = 1) -> bytes:
        """The file for a step in 8-bit levels. After that share of the picture it saves bits."""
        payload = self._analysis.encode(step, ERROR_PER_BIT * step**2, plain_share)
        return wrap(self.request, MODEL, payload)

    def at_level(self, level: float) -> bytes:
        return self.at_step(2**-level)

    def at_quality(self, quality: float) -> bytes:
        step = math.exp(np.interp(quality, QUALITIES, np.log(self.steps[self.request.tune])))
        if self.request.pixels.shape[2] < 3:
            step /= math.sqrt(3)  # grey along a colour axis is that much longer
        return self.at_step(step)

    def cut_to(self, budget: int) -> bytes:
        search = _BudgetSearch(budget)
        too_large = search.run(self.at_level, *self.levels)
        # Sizes can jump, since a choice that is made often gets cheap and is made more often.
        # A dearer end of the picture trims a file in steps as fine as a block.
        for finer in RETRIES:
            if too_large and 0 < len(search.best) < POOR_FILL * budget:
                search.run(functools.partial(self.at_step, 2 ** -(min(too_large) + finer)), 0, 1)
        return search.best or search.smallest


class _BudgetSearch:
    def __init__(self, budget: int) -> None:
        self.budget = budget
        self.best = self.smallest = b""

    def run(self, write: Callable[[float], bytes], low: float, high: float) -> list[float]:
        """Search a setting with which files grow. Returns those that were too large."""
        too_large = []

        def excess(setting: float) -> float:
            data = write(setting)
            self.smallest = min(self.smallest or data, data, key=len)
            if len(data) <= self.budget:
                self.best = max(data, self.best, key=len)
            else:
                too_large.append(setting)
            return math.log(len(data) / max(self.budget * (1 + GOOD_FILL) / 2, 1))

        find_crossing(excess, low, high, False, lambda: len(self.best) >= GOOD_FILL * self.budget)
        return too_large
