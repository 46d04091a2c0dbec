"""How the wavelet formats turn a quality into the step that looks like libjpeg's."""

import numpy as np

from codec._base.image import Pixels
from codec.transforms._klt import sample_step

USUAL_BUSYNESS = 2.0, 1.0  # in brightness, and in colour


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


def busyness(pixels: Pixels, bits: int) -> tuple[float, float]:
    """About how many bits the changes in brightness and colour between 8-bit pixels have."""
    changes = color_differences(pixels, 1, 2 * sample_step(pixels) - 1).T * 2.0 ** (8 - bits)
    brightness = changes.mean(axis=0)
    color = np.abs(changes - brightness).mean(axis=0)
    sums = np.log2(1 + np.abs([brightness, color])).sum(axis=1) / max(len(brightness), 1)
    return float(sums[0]), float(sums[1])


def step_for_quality(
    table: list[list[float]], quality: float, busyness: tuple[float, float]
) -> float:
    """JPEG spoils a smooth picture sooner, and one with fine colour, so a larger step matches.

    The table's rows are qualities, their steps in octaves, and the slopes of those by busyness. The
    slopes for colour may be left out.
    """
    qualities, steps, *slopes = np.array(table)
    for slope, found, usual in zip(slopes, busyness, USUAL_BUSYNESS, strict=False):
        steps = steps + slope * min(max(found - usual, -1.5), 1.5)
    # Each quality must still be finer than the one before.
    least_fall = 0.1 * np.arange(len(steps))
    steps = np.minimum.accumulate(steps + least_fall) - least_fall
    return float(np.interp(quality, qualities, steps))
