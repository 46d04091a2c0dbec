"""Writes JPEG 2000 and HTJ2K files."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from codec._base.checks import flag
from codec._formats.encoder import Encoder, Request
from codec._formats.jpeg2000 import capacity
from codec._formats.jpeg2000.container import Container
from codec._formats.jpeg2000.encoding.budget import BudgetFit
from codec._formats.jpeg2000.encoding.coder import Coder
from codec._formats.jpeg2000.encoding.options import check_options, has_alpha
from codec._formats.jpeg2000.encoding.tuning import habits, weights
from codec._formats.qualities import busyness, step_for_quality

# Steps are base-2 logarithms. In 8-bit units, this one leaves nothing to code.
_COARSEST = 20
# In a sample's own units, this one changes next to no sample.
_FINEST = -3
# A lossless file is seldom less than this share of what is predicted for a step of one unit.
_LOSSLESS_SHARE = 0.35
# Alpha stays exact while that takes no more than this share of a budget.
_ALPHA_SHARE = 0.5
# Text and drawings take fewer bytes with few levels or none.
_SHALLOW_LEVELS = (0, 1, 3)


class Jpeg2000Encoder(Encoder):
    options: ClassVar[tuple[str, ...]] = (
        "levels",
        "tile",
        "block",
        "layers",
        "progression",
        "boxes",
    )
    holds_signed = holds_bands = True
    sweep_settings = tuple({"quality": q} for q in (3, 10, 20, 30, 45, 65, 80, 90, 95, 100))

    def __init__(
        self,
        request: Request,
        levels: int | None = None,
        tile: int | tuple[int, int] | None = None,
        block: int | tuple[int, int] | None = None,
        layers: int = 1,
        progression: str = "LRCP",
        boxes: bool = True,
    ) -> None:
        super().__init__(request)
        self._options = check_options(request, levels, tile, block, layers, progression)
        self._may_choose_levels = levels is None
        self._container = Container(request, flag("boxes", boxes))
        self._weights = weights(request.tune)
        self._habits = habits(request.format, request.effort, request.tune)
        self._sample_step = math.log2(255 / ((1 << request.bits) - 1))  # that of one unit
        self.levels = -_COARSEST, -(self._sample_step + _FINEST)  # a level is minus a step

    @classmethod
    def fit_request(cls, request: Request, options: Mapping[str, Any]) -> list[str]:
        return capacity.fit_request(request, options)

    def _coder(self, **choices: bool) -> Coder:
        return Coder(self.request, self._options, self._weights, self._habits, **choices)

    def _reversible(self, request: Request, levels: int) -> bytes:
        options = self._options._replace(levels=levels)
        return Coder(request, options, self._weights, self._habits, reversible=True).codestream()

    @cached_property
    def _searched(self) -> Coder:
        return self._coder(exact_alpha=has_alpha(self.request), tries_again=True)

    def at_level(self, level: float) -> bytes:
        return self._container.wrap(self._searched.codestream(-level))

    def at_quality(self, quality: float) -> bytes:
        busy = busyness(self.request.pixels, self.request.bits)
        step = step_for_quality(self._weights.qualities, quality, busy) + self._habits.shift
        codestream = self._coder(exact_alpha=has_alpha(self.request)).codestream(step)
        lossy = self._container.wrap(codestream)
        if step < self._sample_step:
            return min(self.lossless(), lossy, key=len)
        return lossy

    def lossless(self) -> bytes:
        depths = [self._options.levels]
        if self.request.effort == "best" and self._may_choose_levels:
            depths += [levels for levels in _SHALLOW_LEVELS if levels < depths[0]]
        codestreams = (self._reversible(self.request, levels) for levels in depths)
        return self._container.wrap(min(codestreams, key=len))

    def exact(self) -> bytes:
        return self.lossless()

    def _exact_alpha_size(self) -> int:
        alpha = np.ascontiguousarray(self.request.pixels[:, :, -1:])
        return len(self._reversible(replace(self.request, pixels=alpha), self._options.levels))

    def _budget_fit(self, room: int, *, exact_alpha: bool) -> BudgetFit:
        coder = self._coder(exact_alpha=exact_alpha, tries_again=True)
        return BudgetFit(coder, room, self._sample_step + _FINEST, _COARSEST)

    def cut_to(self, budget: int) -> bytes:
        room = budget - self._container.overhead
        exact_alpha = has_alpha(self.request) and self._exact_alpha_size() <= _ALPHA_SHARE * room
        fit = self._budget_fit(room, exact_alpha=exact_alpha)
        may_fit = room >= _LOSSLESS_SHARE * fit.model.size(self._sample_step)
        exact = self.lossless() if may_fit else None
        if exact and len(exact) <= budget:
            return exact
        codestream = fit.run()
        if exact_alpha and len(codestream) > room:  # the headers take the rest
            codestream = self._budget_fit(room, exact_alpha=False).run()
        lossy = self._container.wrap(codestream)
        return min(lossy, exact or lossy, key=len)


class Htj2kEncoder(Jpeg2000Encoder):
    options = tuple(name for name in Jpeg2000Encoder.options if name != "layers")
