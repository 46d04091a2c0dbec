"""Writes dpcm files. Every rate control comes down to a bound on the error."""

import functools
import math

from codec import _kernels
from codec._container import wrap
from codec._encoder import EFFORTS, Encoder, Request

MODEL = 0
# In 8-bit levels. It gives about the SSIMULACRA 2 of libjpeg, which bench/test_dpcm.py checks.
ERROR_AT_QUALITY_50 = 7.6


class DpcmEncoder(Encoder):
    sweep_settings = tuple({"max_error": bound} for bound in (24, 16, 11, 7, 5, 3, 2, 1))

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.peak = (1 << request.bits) - 1
        # A level is minus the log of the bound plus one, with which the size grows about evenly.
        self.levels = (-request.bits, 0)

    def _encode(self, bound: float) -> bytes:
        """A bound between two integers gives some rows the one and the rest the other."""
        request = self.request
        effort = EFFORTS.index(request.effort)
        payload = _kernels.dpcm_encode(
            request.pixels, request.bits, effort, min(bound, self.peak), request.threads
        )
        return wrap(request, MODEL, payload)

    @functools.cached_property
    def _exact(self) -> bytes:
        return self._encode(0)

    def default(self) -> bytes:
        return self._exact

    def exact(self) -> bytes:
        return self._exact

    def lossless(self) -> bytes:
        return self._exact

    def within_error(self, max_error: int) -> bytes:
        return self._encode(max_error)

    def at_level(self, level: float) -> bytes:
        return self._encode(math.pow(2, -level) - 1)

    def at_quality(self, quality: float) -> bytes:
        # The factor by which libjpeg scales its quantisation tables.
        scale = 50 / quality if quality < 50 else 2 - quality / 50
        bound = ERROR_AT_QUALITY_50 * math.sqrt(scale) * self.peak / 255
        # With few bits, a bound of 1 on even a few rows would be far too coarse.
        return self._encode(bound if bound > 1 else round(bound))
