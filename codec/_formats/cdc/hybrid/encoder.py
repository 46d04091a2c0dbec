"""Writes hybrid files."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from codec._base.image import Pixels
from codec._formats.cdc.container import wrap
from codec._formats.cdc.dpcm.encoder import DpcmEncoder
from codec._formats.cdc.hybrid.efforts import EFFORTS
from codec._formats.cdc.hybrid.filtering import with_filtering
from codec._formats.cdc.hybrid.recipe import Recipe
from codec._formats.cdc.hybrid.tuning import tuning
from codec._formats.encoder import Encoder, Request
from codec._formats.qualities import busyness

# The models of core/cdc/hybrid.h.
BLOCKS, FIRST_DPCM, MOVED, REPEATED = 0, 1, 3, 4
# The base-2 logarithm of a step, in 8-bit units, at which next to nothing is left to code.
_COARSEST = 12


def exact_effort(effort: str) -> str:
    """That of dpcm."""
    return "best" if effort == "best" else "balanced"


class HybridEncoder(Encoder):
    holds_signed = holds_bands = True
    sweep_settings = tuple({"quality": q} for q in (3, 10, 20, 30, 45, 65, 80, 90, 95, 100))

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._recipe = Recipe(
            request.pixels, request.bits, EFFORTS[request.effort], tuning(request.tune)
        )
        # A level of the search is minus the step. The finest is a quarter of a sample's unit.
        self.levels = -_COARSEST, min(request.bits - 8 + 2, -self._recipe.finest_step)

    def _dpcm(self, pixels: Pixels, effort: str) -> bytes:
        """The byte of a model, and its payload."""
        request = replace(self.request, pixels=pixels, effort=effort, is_layer=True, nodata=None)
        return DpcmEncoder(request).lossless()

    @cached_property
    def _alpha(self) -> bytes:
        pixels = self.request.pixels
        if pixels.shape[2] % 2:
            return b""
        return self._dpcm(np.ascontiguousarray(pixels[:, :, -1:]), self.request.effort)

    @cached_property
    def _exact(self) -> bytes:
        layer = self._dpcm(self.request.pixels, exact_effort(self.request.effort))
        return wrap(self.request, FIRST_DPCM + layer[0], layer[1:])

    def at_level(self, level: float) -> bytes:
        streams = self._recipe.streams(-level, self.request.threads)
        payload = with_filtering(self._recipe, streams, self.request.threads)
        return wrap(self.request, BLOCKS, payload + self._alpha)

    def level_at(self, quality: float) -> float:
        busy = busyness(self.request.pixels, self.request.bits)
        return min(-self._recipe.tuning.step_at(quality, busy), self.levels[1])

    def at_quality(self, quality: float) -> bytes:
        return min(self._exact, self.at_level(self.level_at(quality)), key=len)

    def lossless(self) -> bytes:
        return self._exact

    def exact(self) -> bytes:
        return self._exact
