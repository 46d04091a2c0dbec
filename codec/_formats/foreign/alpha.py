"""Undoes the premultiplied alpha that TIFF and HEIC may have."""

import numpy as np

from codec._base.image import Pixels
from codec._formats.pieces import pieces


def straighten(picture: Pixels, bits: int) -> None:
    """Divide the colour by the last channel, in place. It rounds down, as Pillow does."""
    peak = np.uint32(2**bits - 1)
    for piece in pieces(picture):
        colors, alpha = picture[piece][:, :, :-1], picture[piece][:, :, -1:]
        colors[...] = np.minimum(colors * peak // np.maximum(alpha, 1), peak) * (alpha > 0)
