"""What the three block encoders share. One step sets both the quantisers and the price of a bit."""

import functools
import math
from typing import ClassVar

import numpy as np

from codec import _kernels
from codec._checks import integer, one_of
from codec._container import wrap
from codec._encoder import EFFORTS, Encoder, Request

MODEL = 0
SIDES = (2, 4, 8, 16, 32)
QUALITIES = (1, 10, 20, 35, 50, 75, 85, 90, 95, 100)
MASKING = {"psnr": 0.0, "perceptual": 0.4}
COARSEST_STEP = 2048


class BlockEncoder(Encoder):
    options: ClassVar[tuple[str, ...]] = ("block",)

    # The squared error that a bit is worth, over the square of the step.
    price: ClassVar[float] = 0.15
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

    def at_step(self, step: float) -> bytes:
        """The file for a step in 8-bit levels."""
        return wrap(self.request, MODEL, self._analysis.encode(step, self.price * step**2))

    def at_level(self, level: float) -> bytes:
        return self.at_step(2**-level)

    def at_quality(self, quality: float) -> bytes:
        step = math.exp(np.interp(quality, QUALITIES, np.log(self.steps[self.request.tune])))
        if self.request.pixels.shape[2] < 3:
            step /= math.sqrt(3)  # grey along a colour axis is that much longer
        return self.at_step(step)
