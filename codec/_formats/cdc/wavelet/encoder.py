"""Writes wavelet files."""

from functools import cached_property

from codec._base.checks import integer
from codec._formats.cdc.container import wrap
from codec._formats.cdc.wavelet.models import BY_EFFORT, LOSSLESS, model_tables
from codec._formats.cdc.wavelet.recipe import MAX_LEVELS, Recipe, default_levels
from codec._formats.cdc.wavelet.strength import with_fitted_strengths
from codec._formats.cdc.wavelet.tiles import tile_size
from codec._formats.cdc.wavelet.tuning import tuning
from codec._formats.encoder import Encoder, Request
from codec._formats.qualities import busyness

# The base-2 logarithm of a step, in 8-bit units, at which next to nothing is left to code.
_COARSEST = 13


class WaveletEncoder(Encoder):
    options = ("levels",)
    holds_signed = holds_bands = True
    sweep_settings = tuple({"quality": q} for q in (3, 10, 20, 30, 45, 65, 80, 90, 95, 100))

    def __init__(self, request: Request, levels: int | None = None) -> None:
        super().__init__(request)
        self.depth = (
            default_levels(request.pixels)
            if levels is None
            else integer("levels", levels, 0, MAX_LEVELS)
        )
        # A level of the search is minus the step. The finest is a quarter of a sample's unit.
        self.levels = -_COARSEST, request.bits - 8 + (2 if request.bits < 16 else 1)

    def _recipe(self, model: int) -> Recipe:
        request = self.request
        height, width = request.pixels.shape[:2]
        return Recipe(
            request.pixels,
            request.bits,
            model_tables(model),
            tuning(request.effort, request.tune),
            self.depth,
            tile_size(width, height, model),
        )

    @cached_property
    def _lossy(self) -> Recipe:
        return self._recipe(BY_EFFORT[self.request.effort])

    def at_level(self, level: float) -> bytes:
        request, recipe = self.request, self._lossy
        model = BY_EFFORT[request.effort]
        if any(recipe.tuning.strengths):
            recipe = with_fitted_strengths(recipe, model, -level)
        return wrap(request, model, recipe.payload(-level, request.threads))

    def at_quality(self, quality: float) -> bytes:
        busy = busyness(self.request.pixels, self.request.bits)
        return self.at_level(-self._lossy.tuning.step_at(quality, busy))

    def lossless(self) -> bytes:
        return wrap(self.request, LOSSLESS, self._recipe(LOSSLESS).payload(0, self.request.threads))

    def exact(self) -> bytes:
        return self.lossless()
