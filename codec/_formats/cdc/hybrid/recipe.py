"""Turns a tuning, an effort and a step into the header and the settings that the kernels take."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from codec import _kernels
from codec._base.image import Pixels
from codec._formats.cdc.color_axes import detail_axes
from codec._formats.cdc.hybrid.efforts import SCREEN_SEARCH, SCREEN_TOOLS, Effort, Tools
from codec._formats.cdc.hybrid.tiles import tile_roots
from codec._formats.cdc.hybrid.tuning import Tuning
from codec._formats.cdc.hybrid.zoom import Zoom
from codec._formats.qualities import color_differences
from codec.transforms._klt import sample_step

# The kernels scale samples to 14 bits, and give steps four more bits of fraction.
_KERNEL_OCTAVES = 10
_UNITS_PER_OCTAVE = 256
FINEST_STEP = -3  # that the kernels take, without zoom
_MAP_BITS = 4
# For the fitted fields of core/hybrid/common/header.h: what stands for 1, the least, the largest.
_FIXED_POINT = {
    "matrix": (256, -256, 255),
    "curves": (16, -32, 127),
    "masking_gains": (64, 0, 31),
    "shrink": (64, -32, 31),
    "deblock": (8, 0, 31),
}
# A tuning's tilt follows the step between these, and is nothing at the middle one.
_FINEST_TILTED, _UNTILTED, _COARSEST_TILTED = 0, 2, 4
_TILT_BY_KNOT = np.array([0, 0, 0, 0, 0.25, 0.5, 1, 1])
# A photograph has far fewer equal neighbours than this share, outside its blown highlights.
_LEAST_SCREEN_SHARE = 0.3


def _field(name: str, values: Any) -> Any:
    one, least, largest = _FIXED_POINT[name]
    return np.rint(np.multiply(values, one)).clip(least, largest).astype(int).tolist()


def looks_like_a_screen(pixels: Pixels) -> bool:
    equal = ~color_differences(pixels, 1, 2 * sample_step(pixels) - 1).any(axis=1)
    return bool(np.count_nonzero(equal) > _LEAST_SCREEN_SHARE * np.size(equal))


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to encode one image with one effort and tuning, at any step.

    A `step` is the base-2 logarithm of the quantiser's step, in 8-bit units.
    """

    pixels: Pixels
    bits: int
    effort: Effort
    tuning: Tuning
    given_zoom: Zoom | None = None

    @property
    def grey(self) -> bool:
        return bool(self.pixels.shape[2] < 3)

    @cached_property
    def _zoom(self) -> Zoom:
        return self.given_zoom or Zoom.onto(self.pixels, self.bits)

    @cached_property
    def _tools(self) -> Tools:
        is_screen = looks_like_a_screen(self.pixels)
        return self.effort.tools | SCREEN_TOOLS if is_screen else self.effort.tools

    @cached_property
    def _matrix(self) -> Any:
        colors = np.eye(3) if self.grey else self.tuning.colors or detail_axes(self.pixels)
        return _field("matrix", colors)

    @property
    def _step_offset(self) -> float:
        # Luma of a colour image is sqrt(3) times as bright as grey.
        return self._zoom.bits - (math.log2(3) / 2 if self.grey else 0)

    @property
    def finest_step(self) -> float:
        return FINEST_STEP - self._step_offset

    def _curves(self, step: float) -> Pixels:
        octaves = min(max(step, _FINEST_TILTED), _COARSEST_TILTED) - _UNTILTED
        curves = np.array(self.tuning.steps, float)
        curves[0] += self.tuning.tilt[0] * octaves * _TILT_BY_KNOT
        curves[1:] += self.tuning.tilt[1] * octaves
        return curves

    def header(self, step: float) -> dict[str, Any]:
        tuning, (zoom, center) = self.tuning, self._zoom
        own_step = max(step + self._step_offset, FINEST_STEP)
        gains = _field("masking_gains", tuning.gains)
        return {
            "tile_roots": tile_roots(self.pixels, Tools.COPY in self._tools),
            "tools": self._tools,
            "step": round(_UNITS_PER_OCTAVE * (own_step + _KERNEL_OCTAVES)),
            "zoom": zoom,
            "center": center,
            "matrix": self._matrix,
            "curves": _field("curves", self._curves(step)),
            "map_bits": _MAP_BITS if any(gains) else 0,
            "masking_gains": gains,
            "shrink": _field("shrink", tuning.shrink),
            "deblock": _field("deblock", tuning.deblock),
            "priors": 0,
        }

    def search(self, usual: dict[str, float]) -> dict[str, float]:
        return usual | (SCREEN_SEARCH if Tools.COPY in self._tools else {})

    def settings(self, step: float) -> dict[str, Any]:
        tuning = self.tuning
        return {
            "header": self.header(step),
            "analysis": np.linalg.inv(np.divide(self._matrix, _FIXED_POINT["matrix"][0])).tolist(),
            "rate_weights": tuning.rate_weights,
            "surcharge": tuning.surcharge,
            "estimate": tuning.estimate,
            "effort": self.search(self.effort.search),
            "masking": tuning.masking,
        }

    def streams(self, step: float, threads: int, samples: dict[str, bytes] | None = None) -> bytes:
        """The payload from its header to the end of its colours."""
        return _kernels.hybrid_encode(self.pixels, self.bits, self.settings(step), threads, samples)
