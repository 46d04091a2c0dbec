"""Lays a picture over a colour."""

from typing import Any

import numpy as np

from codec._base.checks import integer
from codec._base.errors import CodecError
from codec._base.image import Pixels

Color = tuple[int, ...]  # one grey level, or red, green and blue; from 0 to 255

_OPAQUE = 255


def _levels(color: Any) -> tuple[int, ...]:
    if isinstance(color, str):
        from PIL import ImageColor

        color = ImageColor.getrgb(color)
    elif np.ndim(color) == 0:
        color = (color,) * 3
    return tuple(integer("background", level, 0, 255) for level in color)


def checked_background(color: Any) -> Color:
    try:
        red, green, blue, *alpha = _levels(color)
        if alpha in ([], [_OPAQUE]):
            return (red,) if red == green == blue else (red, green, blue)
    except (TypeError, ValueError):
        pass
    raise CodecError(
        "background must be an opaque colour, such as 'white', '#ffe0c0' or (255, 224, 192); "
        f"got {color!r}"
    )


def lay_over(pixels: Pixels, bits: int, color: Color) -> Pixels:
    """The colours of a picture with alpha. Grey over a colour that is not grey becomes RGB."""
    peak, colors = (1 << bits) - 1, pixels.shape[2] - 1
    alpha = pixels[:, :, -1].astype(np.uint32)
    clearness = peak - alpha
    out = np.empty((*alpha.shape, max(colors, len(color))), pixels.dtype)
    for channel in range(out.shape[2]):
        behind = round(color[channel % len(color)] * peak / 255)
        mixed = pixels[:, :, channel % colors] * alpha + behind * clearness  # at most peak squared
        out[:, :, channel] = (mixed + peak // 2) // peak
    return out
