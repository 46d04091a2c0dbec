"""Turns a tuning and a step into the header and the settings that the kernels take."""

import math
from typing import Any

import numpy as np

from codec import _kernels
from codec._image import Pixels
from codec._klt import axes_of, sample_step
from codec._wavelet.models import LOSSLESS, model_tables
from codec._wavelet.tuning import Tuning

MAX_LEVELS = 8
# The kernels scale samples to 18 bits, and give steps four more bits of fraction.
_KERNEL_OCTAVES = 14
_LEVEL_NUMBERS = np.arange(MAX_LEVELS + 1)


def default_levels(pixels: Pixels) -> int:
    """Six, or as many as leave the longer side of the low band about four samples."""
    return min(max(max(pixels.shape[:2]).bit_length() - 3, 1), 6)


def _differences(pixels: Pixels, distance: int, step: int) -> Pixels:
    """A sample of the differences between colours that lie `distance` apart, down and across."""
    colors = pixels[:, :, : 1 if pixels.shape[2] < 3 else 3]
    pairs = (
        (colors[distance::step, ::step], colors[:-distance:step, ::step]),
        (colors[::step, distance::step], colors[::step, :-distance:step]),
    )
    return np.vstack(
        [np.subtract(a, b, dtype=np.float64).reshape(-1, a.shape[2]) for a, b in pairs]
    )


def busyness(pixels: Pixels, bits: int) -> float:
    """About how many bits the change in brightness from one 8-bit pixel to the next has."""
    changes = _differences(pixels, 1, 2 * sample_step(pixels) - 1).mean(axis=1) * 2.0 ** (8 - bits)
    return float(np.log2(1 + np.abs(changes)).sum() / max(len(changes), 1))


def detail_axes(pixels: Pixels) -> list[list[float]]:
    """The KLT of differences between nearby pixels, which is what the detail bands hold."""
    differences = _differences(pixels, 2, sample_step(pixels))
    # A few strong edges should not decide the axes for all the rest.
    lengths = np.sqrt(np.einsum("ni,ni->n", differences, differences))
    weights = (lengths + lengths.sum() / max(len(lengths), 1) + 1e-9) ** -0.5
    axes: list[list[float]] = axes_of(differences * weights[:, None]).T.tolist()
    return axes


def _by_level(values: Any) -> Pixels:
    return np.take(np.asarray(values, float), _LEVEL_NUMBERS, axis=-1, mode="clip")


def _whole(values: Any, scale: float, low: int, high: int) -> Any:
    return np.rint(np.multiply(values, scale)).clip(low, high).astype(int).tolist()


class Recipe:
    """How to encode one image with one model and tuning, at any step."""

    def __init__(
        self, pixels: Pixels, bits: int, model: bytes, tuning: Tuning, levels: int
    ) -> None:
        self.pixels, self.bits, self.model, self.tuning, self.levels = (
            pixels,
            bits,
            model,
            tuning,
            levels,
        )
        self.grey = pixels.shape[2] < 3
        colors = np.eye(3) if self.grey else tuning.colors or detail_axes(pixels)
        self.matrix = _whole(colors, 256, -256, 255)
        self.analysis: list[list[float]] = np.linalg.inv(np.divide(self.matrix, 256)).tolist()

    def header(self, step: float) -> dict[str, Any]:
        """`step` is the base-2 logarithm of the step, in 8-bit units."""
        tuning, tilt = self.tuning, np.multiply(self.tuning.tilt, min(max(step, 0), 5) - 3)
        steps = np.resize(_by_level(tuning.steps), (3, MAX_LEVELS + 1))
        steps[:, :2] += tilt[:2]
        steps[1:] += tilt[2]
        steps[:, self.levels] += tuning.low_band
        if self.grey:
            step -= math.log2(3) / 2  # channel 0 of a colour image is sqrt(3) times as bright
        return {
            "levels": self.levels,
            "step": round(256 * (step + _KERNEL_OCTAVES)),
            "matrix": self.matrix,
            "band_steps": _whole(
                np.dstack([steps, steps + _by_level(tuning.diagonal)]), 8, -255, 255
            ),
            "masking_gains": _whole(_by_level(tuning.gains), 64, -255, 255),
            "shrink": _whole(tuning.shrink, 64, -32, 31),
            "strengths": _whole(tuning.strengths, 16, 0, 31),
        }

    def payload(self, step: float, threads: int, sample_interval: int = 0) -> bytes:
        return _kernels.wavelet_encode(
            self.pixels, self.bits, self.model, model_tables(LOSSLESS), self.header(step),
            self.analysis, self.tuning.price, self.tuning.masking, threads, sample_interval,
        )  # fmt: skip
