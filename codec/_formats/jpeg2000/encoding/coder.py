"""One image in one layout, to be coded at any step."""

import math

from codec import _kernels
from codec._formats.encoder import Request
from codec._formats.jpeg2000.encoding.options import Options
from codec._formats.jpeg2000.encoding.steps import Trial, band_tables
from codec._formats.jpeg2000.encoding.tuning import Habits, Weights

NO_BUDGET = 2**63
# Up to this, coefficients are kept from one trial to the next, which takes 64 MB.
_KEPT_SAMPLES = 2**24


class Coder:
    """A `step` is the base-2 logarithm of the quantiser's step, in 8-bit units."""

    def __init__(
        self,
        request: Request,
        options: Options,
        weights: Weights,
        habits: Habits,
        *,
        reversible: bool = False,
        exact_alpha: bool = False,
        tries_again: bool = False,
    ) -> None:
        self.habits = habits
        self.can_cut = request.format == "jpeg2000"
        self.unit = ((1 << request.bits) - 1) / 255  # of a step, in the samples' own units
        self._shares = options.layer_shares()
        self._steps, self._prices = band_tables(weights, options.levels, reversible, options.tile)
        self._least_slope = 0 if reversible else habits.least_slope
        self.blocks = _kernels.Jpeg2000Blocks(
            request.pixels,
            request.bits,
            options.layout(request, reversible=reversible, exact_alpha=exact_alpha),
            tries_again and request.pixels.size <= _KEPT_SAMPLES,
            request.threads,
        )

    def _trial(self, step: float, for_cutting: bool) -> Trial:
        measure = for_cutting or len(self._shares) > 1 or self._least_slope > 0
        steps = self._steps * (math.exp2(step) * self.unit)
        rounding, search_slope = self.habits.rounding, self.habits.search_slope
        return Trial(steps, self._prices, rounding, search_slope, measure, self._least_slope)

    def survey(self) -> list[int]:
        """The counts of `jpeg2000_survey_bins`, at step 0."""
        return self.blocks.survey(self._trial(0, for_cutting=False))

    def code(self, step: float, *, for_cutting: bool = False) -> None:
        self.blocks.code(self._trial(step, for_cutting))

    def fit(self, budget: int = NO_BUDGET) -> int:
        """Choose the passes that fit, if they were coded for cutting. Returns the size."""
        return self.blocks.choose_passes(budget, self._shares)

    def codestream(self, step: float = 0) -> bytes:
        self.code(step)
        if len(self._shares) > 1:
            self.fit()
        return self.blocks.write()
