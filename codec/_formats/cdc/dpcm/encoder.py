"""Writes dpcm files. Every rate control comes down to a bound on the error."""

import functools
import math
from dataclasses import dataclass

from codec import _kernels
from codec._base.image import Pixels
from codec._formats.cdc.container import wrap
from codec._formats.encoder import EFFORTS, Encoder, Request

# In 8-bit levels. It gives about the SSIMULACRA 2 of libjpeg, which bench/test_dpcm.py checks.
ERROR_AT_QUALITY_50 = 7.6


@dataclass
class Link:
    """What ties a frame or band to the others."""

    # As they will decode.
    frame_before: Pixels | None = None
    band_before: Pixels | None = None
    # The encoder sets these.
    decoded: Pixels | None = None
    uses_frame_before: bool = False
    uses_band_before: bool = False


class DpcmEncoder(Encoder):
    holds_signed = holds_bands = lossless_by_default = True
    sweep_settings = tuple({"max_error": bound} for bound in (24, 16, 11, 7, 5, 3, 2, 1))

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self.peak = (1 << request.bits) - 1
        # A level is minus the log of the bound plus one, with which the size grows about evenly.
        self.levels = (-request.bits, 0)
        self.link: Link | None = None  # None for a still

    def _encode(self, bound: float, *, exact_if_smaller: bool = True) -> bytes:
        """A bound between two integers gives some rows the one and the rest the other."""
        request, link = self.request, self.link or Link()
        pixels = request.pixels
        if self.link:
            pixels = link.decoded = pixels.copy()
        payload, model, uses = _kernels.dpcm_encode(
            pixels,
            request.bits,
            EFFORTS.index(request.effort),
            min(bound, self.peak),
            exact_if_smaller,
            request.threads,
            nodata=request.nodata,
            frame_before=link.frame_before,
            band_before=link.band_before,
            overwrite=self.link is not None,
        )
        link.uses_frame_before, link.uses_band_before = uses
        return wrap(request, model, payload)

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
        # A search compares its result with `exact()` itself, once and not at every step.
        return self._encode(math.pow(2, -level) - 1, exact_if_smaller=False)

    def at_quality(self, quality: float) -> bytes:
        # The factor by which libjpeg scales its quantisation tables.
        scale = 50 / quality if quality < 50 else 2 - quality / 50
        bound = ERROR_AT_QUALITY_50 * math.sqrt(scale) * self.peak / 255
        # With few bits, a bound of 1 on even a few rows would be far too coarse.
        return self._encode(bound if bound > 1 else round(bound))
