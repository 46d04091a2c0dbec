"""How the wavelet formats turn a quality into the step that looks like libjpeg's."""

import numpy as np

from codec._base.image import Pixels
from codec.transforms._klt import sample_step

USUAL_BUSYNESS = 2.0


def color_differences(pixels: Pixels, distance: int, step: int) -> Pixels:
    """A sample of the differences between colours that lie `distance` apart, down and across."""
    # NumPy is three times as quick along a plane's rows as along a pixel's channels.
    planes = pixels.transpose(2, 0, 1)[: 1 if pixels.shape[2] < 3 else 3]
    pairs = (
        (planes[:, distance::step, ::step], planes[:, :-distance:step, ::step]),
        (planes[:, ::step, distance::step], planes[:, ::step, :-distance:step]),
    )
    parts = [np.subtract(a, b, dtype=np.float64, order="C") for a, b in pairs]
    return np.hstack([part.reshape(len(planes), -1) for part in parts]).T


def busyness(pixels: Pixels, bits: int) -> float:
    """About how many bits the change in brightness from one 8-bit pixel to the next has."""
    differences = color_differences(pixels, 1, 2 * sample_step(pixels) - 1)
    changes = differences.mean(axis=1) * 2.0 ** (8 - bits)
    return float(np.log2(1 + np.abs(changes)).sum() / max(len(changes), 1))


def step_for_quality(table: list[list[float]], quality: float, busyness: float) -> float:
    """JPEG's blocks spoil a smooth picture sooner than a busy one, so a larger step matches.

    The table's rows are qualities, their steps in octaves, and the slopes of those by busyness.
    """
    qualities, heights, slopes = np.array(table)
    steps = heights + slopes * np.clip(busyness - USUAL_BUSYNESS, -1.5, 1.5)
    # Each quality must still be finer than the one before.
    least_fall = 0.1 * np.arange(len(steps))
    steps = np.minimum.accumulate(steps + least_fall) - least_fall
    return float(np.interp(quality, qualities, steps))
