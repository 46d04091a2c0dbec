"""Turns stored samples into plain RGB: premultiplied alpha, inks, and luma with chroma."""

from typing import NamedTuple

import numpy as np

from codec._base.image import Pixels
from codec._formats.pieces import pieces


class LumaChroma(NamedTuple):
    """A kind of YCbCr (ITU-T H.273, 8.3), by the shares of red and blue in luma."""

    red: float
    blue: float
    is_narrow: bool = False  # at 8 bits, luma runs from 16 to 235 and chroma to 240


def straighten(picture: Pixels, bits: int) -> None:
    """Divide the colour by the last channel, in place. It rounds down, as Pillow does."""
    peak = np.uint32(2**bits - 1)
    for piece in pieces(picture):
        colors, alpha = picture[piece][:, :, :-1], picture[piece][:, :, -1:]
        colors[...] = np.minimum(colors * peak // np.maximum(alpha, 1), peak) * (alpha > 0)


def rgb_from_inks(inks: Pixels, bits: int) -> Pixels:
    peak = 2**bits - 1
    white = peak - inks[:, :, 3:].astype(np.uint32)
    rgb: Pixels = white - (inks[:, :, :3] * white + peak // 2) // peak
    return rgb


def convert_luma_chroma(picture: Pixels, bits: int, kind: LumaChroma) -> None:
    """Turn the first three channels into RGB, in place."""
    peak, unit = 2**bits - 1, 2.0 ** (bits - 8)
    black, luma_range, chroma_range = (
        (16 * unit, 219 * unit, 224 * unit) if kind.is_narrow else (0, peak, peak)
    )
    for piece in pieces(picture):
        y, cb, cr = (picture[piece][:, :, channel].astype(np.float32) for channel in range(3))
        luma = (y - black) * (peak / luma_range)
        # How far each lies above luma.
        red = (cr - 128 * unit) * (2 * (1 - kind.red) * peak / chroma_range)
        blue = (cb - 128 * unit) * (2 * (1 - kind.blue) * peak / chroma_range)
        green = (kind.red * red + kind.blue * blue) / (kind.red + kind.blue - 1)
        for channel, difference in enumerate((red, green, blue)):
            picture[piece][:, :, channel] = np.rint(luma + difference).clip(0, peak)
