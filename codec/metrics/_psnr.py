"""Peak signal-to-noise ratio."""

import math

from codec import _kernels
from codec._checks import number
from codec._errors import CodecError
from codec._image import ImageLike, as_pixels


def psnr(a: ImageLike, b: ImageLike, *, data_range: float | None = None) -> float:
    """PSNR in decibels, with the squared error pooled over all samples; infinite if equal."""
    (first, bits), (second, other_bits) = as_pixels(a), as_pixels(b)
    if first.shape != second.shape or bits != other_bits:
        raise CodecError("the images must have the same shape and type")
    if data_range is None and bits != 8:
        raise CodecError("data_range must be given for anything but uint8")
    peak = 255 if data_range is None else number("data_range", data_range, 1)
    total = _kernels.squared_error(first.ravel(), second.ravel())
    return 10 * math.log10(peak**2 * first.size / total) if total else math.inf
