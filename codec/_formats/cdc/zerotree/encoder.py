"""Writes EZW and SPIHT files. An image has one stream, and rate control only says where it ends."""

import functools
import math
import sys

import numpy as np

from codec import _kernels
from codec._base.checks import integer, one_of
from codec._base.errors import CodecError
from codec._formats.cdc.container import embedded_header
from codec._formats.cdc.zerotree.parameters import (
    Parameters,
    choose_levels,
    lossless_parameters,
    lossy_parameters,
)
from codec._formats.cdc.zerotree.tuning import QUALITIES, STEPS, WEIGHTINGS
from codec._formats.encoder import Encoder, Request
from codec.transforms._filters import CDF_53, CDF_97, MAX_LEVELS, find_filters

MODEL = 0


class ZerotreeEncoder(Encoder):
    options = ("levels", "wavelet", "entropy")
    sweep_settings = tuple({"bpp": bpp} for bpp in (0.1, 0.2, 0.35, 0.6, 1.0, 1.5, 2.3, 3.4))

    def __init__(
        self,
        request: Request,
        levels: int | None = None,
        wavelet: str | None = None,
        entropy: str = "arithmetic",
    ) -> None:
        super().__init__(request)
        self.depth = None if levels is None else integer("levels", levels, 0, MAX_LEVELS)
        self.filters = None if wavelet is None else find_filters(wavelet)
        self.raw = one_of("entropy", entropy, ("arithmetic", "raw")) == "raw"
        self.weighting = WEIGHTINGS[request.tune]
        # A level is the log of the stream's length. No whole stream has 8 bytes a sample.
        self.levels = (0, math.log2(8 * request.pixels.size + 8))
        self._longest, self._longest_budget = b"", 0

    @functools.cached_property
    def _parameters(self) -> Parameters:
        filters = self.filters or find_filters(CDF_97)
        levels = choose_levels(self.request, filters, self.depth)
        return lossy_parameters(self.request, filters, levels, self.raw, self.weighting)

    def _header(self, parameters: Parameters) -> bytes:
        return embedded_header(self.request, MODEL, parameters.data)

    def _stream(self, parameters: Parameters, budget: int = sys.maxsize, step: float = 0) -> bytes:
        request = self.request
        height, width, channels = request.pixels.shape
        coder = _kernels.Zerotree(request.format, width, height, channels, parameters.data)
        return coder.encode(
            request.pixels, request.bits, min(budget, sys.maxsize), step / parameters.unit
        )

    def _first_bytes(self, count: int) -> bytes:
        """The header and `count` bytes of the stream, cut from a longer one where there is one."""
        if count > self._longest_budget == len(self._longest):
            self._longest, self._longest_budget = self._stream(self._parameters, count), count
        return self._header(self._parameters) + self._longest[:count]

    def at_step(self, step: float) -> bytes:
        """The file that keeps as much as a quantiser would whose step is so many 8-bit levels."""
        step *= ((1 << self.request.bits) - 1) / 255
        if self.request.pixels.shape[2] < 3:
            step /= math.sqrt(3)  # grey along a colour axis is that much longer
        return self._header(self._parameters) + self._stream(self._parameters, step=step)

    def at_quality(self, quality: float) -> bytes:
        steps = STEPS[self.request.format, self.request.tune]
        return self.at_step(math.exp(np.interp(quality, QUALITIES, np.log(steps))))

    def at_level(self, level: float) -> bytes:
        return self._first_bytes(round(2**level) - 1)

    def cut_to(self, budget: int) -> bytes:
        return self._first_bytes(max(budget - len(self._header(self._parameters)), 0))

    def lossless(self) -> bytes:
        filters = find_filters(CDF_53)
        if self.filters not in (None, filters):
            raise CodecError(
                f"lossless=True needs the reversible wavelet, {CDF_53!r}; leave wavelet out"
            )
        levels = choose_levels(self.request, filters, self.depth)
        parameters = lossless_parameters(self.request, filters, levels, self.raw)
        return self._header(parameters) + self._stream(parameters)


class EzwEncoder(ZerotreeEncoder):
    """Shapiro's embedded zerotree wavelet coder."""


class SpihtEncoder(ZerotreeEncoder):
    """Said and Pearlman's set partitioning in hierarchical trees."""
