"""Mean squared error and peak signal-to-noise ratio."""

import math

import numpy as np

from codec import _kernels
from codec._image import ImageLike, as_array
from codec.color._values import pieces
from codec.metrics._pair import Pair, has_alpha


def _mean_squared_error(pair: Pair) -> float:
    a, b = pair.a, pair.b
    total: float = 0
    if (
        a.dtype == b.dtype
        and a.dtype.char in "BH"
        and a.dtype.isnative
        and a.flags.aligned
        and b.flags.aligned
        and not has_alpha(a)
    ):
        for piece in pieces(a.shape[:2], 1 << 22):
            total += _kernels.squared_error(a[piece].ravel(), b[piece].ravel())
    else:
        total = sum(float(np.square(x - y).sum()) for x, y in pair.visible_pieces())
    return float(total / (pair.height * pair.width * pair.colors))


def mse(a: ImageLike, b: ImageLike, *, data_range: float | None = None) -> float:
    """Mean squared error over all samples, in the images' own scale.

    Parameters
    ----------
    a, b : array or Pillow image
        The reference and the image to judge, of one shape.
    data_range : float, optional
        The value of white. It is needed only for images with alpha that are not `uint8`.
    """
    a = as_array(a)
    return _mean_squared_error(
        Pair(a, b, 1 if data_range is None and not has_alpha(a) else data_range)
    )


def psnr(a: ImageLike, b: ImageLike, *, data_range: float | None = None) -> float:
    """PSNR in decibels, with the squared error pooled over all samples; infinite if equal."""
    pair = Pair(a, b, data_range)
    error = _mean_squared_error(pair)
    return 10 * math.log10(pair.peak**2 / error) if error else math.inf
