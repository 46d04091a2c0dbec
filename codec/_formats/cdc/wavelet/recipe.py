"""Turns a tuning and a step into the header and the settings that the kernels take."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from codec import _kernels
from codec._base.image import Pixels
from codec._formats.cdc.color_axes import detail_axes
from codec._formats.cdc.wavelet.tiles import STRIPES
from codec._formats.cdc.wavelet.tuning import Tuning

MAX_LEVELS = 8
# The kernels scale samples to 18 bits, and give steps four more bits of fraction.
_KERNEL_OCTAVES = 14
_LEVEL_NUMBERS = np.arange(MAX_LEVELS + 1)
# For each fitted field of core/wavelet/header.h: what stands for 1, its least and its largest.
_FIXED_POINT = {
    "matrix": (256, -256, 255),
    "band_steps": (8, -255, 255),
    "masking_gains": (64, -255, 255),
    "shrink": (64, -32, 31),
    "strengths": (16, 0, 31),
}
_UNITS_PER_OCTAVE = 256
# A tuning's tilt follows the step between these, and is nothing at the middle one.
_FINEST_TILTED, _UNTILTED, _COARSEST_TILTED = 0, 3, 5


def default_levels(pixels: Pixels) -> int:
    """Six, or as many as leave the longer side of the low band about four samples."""
    return min(max(max(pixels.shape[:2]).bit_length() - 3, 1), 6)


def _by_level(values: Any) -> Pixels:
    return np.take(np.asarray(values, float), _LEVEL_NUMBERS, axis=-1, mode="clip")


def _field(name: str, values: Any) -> Any:
    one, least, largest = _FIXED_POINT[name]
    return np.rint(np.multiply(values, one)).clip(least, largest).astype(int).tolist()


@dataclass(frozen=True, eq=False)
class Recipe:
    """How to encode one image with one model and tuning, at any step.

    A `step` is the base-2 logarithm of the quantiser's step, in 8-bit units.
    """

    pixels: Pixels
    bits: int
    model: bytes
    tuning: Tuning
    levels: int
    tile: tuple[int, int] = STRIPES

    @property
    def grey(self) -> bool:
        return bool(self.pixels.shape[2] < 3)

    @cached_property
    def _matrix(self) -> Any:
        colors = np.eye(3) if self.grey else self.tuning.colors or detail_axes(self.pixels)
        return _field("matrix", colors)

    @cached_property
    def _analysis(self) -> Any:
        one = _FIXED_POINT["matrix"][0]
        return np.linalg.inv(np.divide(self._matrix, one)).tolist()

    def _band_steps(self, step: float) -> Pixels:
        """By channel and level, for the other bands and for HH."""
        tuning = self.tuning
        octaves = min(max(step, _FINEST_TILTED), _COARSEST_TILTED) - _UNTILTED
        tilt = np.multiply(tuning.tilt, octaves)
        steps = np.resize(_by_level(tuning.steps), (3, MAX_LEVELS + 1))
        steps[:, :2] += tilt[:2]
        steps[1:] += tilt[2]
        steps[:, self.levels] += tuning.low_band
        return np.dstack([steps, steps + _by_level(tuning.diagonal)])

    def header(self, step: float) -> dict[str, Any]:
        # Channel 0 of a colour image is sqrt(3) times as bright as grey.
        own_step = step - math.log2(3) / 2 if self.grey else step
        return {
            "tile": self.tile,
            "levels": self.levels,
            "step": round(_UNITS_PER_OCTAVE * (own_step + _KERNEL_OCTAVES)),
            "matrix": self._matrix,
            "band_steps": _field("band_steps", self._band_steps(step)),
            "masking_gains": _field("masking_gains", _by_level(self.tuning.gains)),
            "shrink": _field("shrink", self.tuning.shrink),
            "strengths": _field("strengths", self.tuning.strengths),
        }

    def payload(self, step: float, threads: int, sample_interval: int = 0) -> bytes:
        return _kernels.wavelet_encode(
            self.pixels,
            self.bits,
            self.model,
            self.header(step),
            self._analysis,
            self.tuning.rate_weight,
            self.tuning.masking,
            threads,
            sample_interval,
        )
