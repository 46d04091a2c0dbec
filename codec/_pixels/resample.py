"""Changes the size of ``(H, W, C)`` arrays.

The last of two or four channels is alpha, and weights the others, unless the samples are `plain`,
as inks and bands are. Plain samples may have any number of channels.
"""

from typing import Any

import numpy as np

from codec import _kernels
from codec._base.checks import integer
from codec._base.errors import CodecError
from codec._base.image import Pixels, has_packed_rows
from codec._base.limits import Limits

Size = tuple[int, int]
Part = tuple[float, float, float, float]  # left, top, right and bottom

FILTERS = ("nearest", "box", "bilinear", "bicubic", "lanczos")  # as ResizeFilter in the core
LANCZOS_RADIUS = 3
_MAX_SIDE = 2**28 - 1
_MAX_CHANNELS = 4  # of a call to a kernel


def checked_size(size: Any) -> Size:
    try:
        width, height = size
        return integer("size", width, 1, _MAX_SIDE), integer("size", height, 1, _MAX_SIDE)
    except (TypeError, ValueError):
        raise CodecError(
            f"size must be (width, height), whole numbers from 1 to {_MAX_SIDE}; got {size!r}"
        ) from None


def scaled(size: int, scale: int) -> int:
    return -(-size // scale)


def _groups(channels: int) -> list[slice]:
    """The channels of each call. A copy of some bands is at most a quarter of them all."""
    count = channels if channels <= _MAX_CHANNELS else min(channels // 4, _MAX_CHANNELS)
    return [slice(first, first + count) for first in range(0, channels, count)]


def _has_alpha(pixels: Pixels, plain: bool) -> bool:
    return not plain and pixels.shape[2] in (2, 4)


def reduce(pixels: Pixels, factor: int, *, plain: bool = False) -> Pixels:
    """Average squares of pixels. Those at the edges may be smaller."""
    height, width, channels = pixels.shape
    if not pixels.flags.aligned or (channels > 1 and pixels.strides[2] != pixels.itemsize):
        pixels = pixels.copy()
    out = np.empty((scaled(height, factor), scaled(width, factor), channels), pixels.dtype)
    bits, alpha = 8 * pixels.itemsize, _has_alpha(pixels, plain)
    for group in _groups(channels):
        _kernels.average_squares(pixels[:, :, group], out[:, :, group], bits, factor, alpha)
    return out


def resample(
    pixels: Pixels,
    out: Pixels,
    bits: int,
    part: Part,
    *,
    filter: str = "lanczos",
    linear: bool = False,
    plain: bool = False,
    limits: Limits | None = None,
    threads: int = 0,
) -> None:
    """Fill `out` with a `part` of the pixels. The filter also reads those around the part."""
    settings = bits, part, FILTERS.index(filter), _has_alpha(pixels, plain), linear, limits, threads
    if pixels.shape[2] <= _MAX_CHANNELS and has_packed_rows(pixels) and has_packed_rows(out):
        _kernels.resample(pixels, out, *settings)
        return
    for group in _groups(pixels.shape[2]):
        source, result = pixels[:, :, group], np.empty(out[:, :, group].shape, out.dtype)
        _kernels.resample(source if has_packed_rows(source) else source.copy(), result, *settings)
        out[:, :, group] = result
        del result  # before the next is made
