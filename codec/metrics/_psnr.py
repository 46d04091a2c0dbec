"""Mean squared error and peak signal-to-noise ratio."""

import functools
import math

import numpy as np

from codec import _kernels
from codec._base.checks import one_of
from codec._base.image import ImageLike
from codec.color._device import LUMA, YUV
from codec.color._formulas import FORMULAS
from codec.color._values import Floats, pieces
from codec.metrics._clips import is_clip, mean_over_frames
from codec.metrics._delta_e import black_to_white, distances
from codec.metrics._pair import Pair, as_image, as_rgb, has_alpha

# These variants square a linear mix of the error, so the images need not be converted.
_MIXES = {"luma": LUMA[:, None], "yuv": YUV.T * np.sqrt([1, 0.3, 0.3])}
_VARIANTS = dict.fromkeys(["rgb", *_MIXES, *FORMULAS])


def _total_of_squares(values: Floats) -> float:
    return float(np.square(values).sum())


def _mean_squared_error(pair: Pair) -> float:
    a, b = pair.a, pair.b
    native = a.dtype == b.dtype and a.dtype.isnative and a.flags.aligned and b.flags.aligned
    total: float = 0
    if native and a.dtype.char in "BH" and not has_alpha(a):
        for piece in pieces(a.shape[:2], 1 << 22):
            total += _kernels.squared_error(a[piece].ravel(), b[piece].ravel())
    else:
        total = sum(_total_of_squares(x - y) for x, y in pair.visible_pieces())
    return float(total / (pair.height * pair.width * pair.colors))


def _relative_error(pair: Pair, variant: str) -> float:
    """The variant's mean squared error over its squared peak."""
    if variant == "rgb":
        return _mean_squared_error(pair) / pair.peak**2
    if variant in _MIXES:
        errors = (as_rgb(x - y).reshape(-1, 3) @ _MIXES[variant] for x, y in pair.visible_pieces())
        peak = pair.peak
    else:
        errors, peak = (values for _, values in distances(pair, variant)), black_to_white(variant)
    return float(sum(map(_total_of_squares, errors)) / (pair.height * pair.width * peak**2))


def _decibels(error: float) -> float:
    return 10 * math.log10(1 / error) if error else math.inf


def psnr_of(pair: Pair, variant: str = "rgb") -> float:
    return _decibels(_relative_error(pair, variant))


def mse(a: ImageLike, b: ImageLike, *, data_range: float | None = None) -> float:
    """Mean squared error over all samples, in the images' own scale.

    Parameters
    ----------
    a, b : array or Pillow image
        The reference and the image to judge, of one shape.
    data_range : float, optional
        The value of white. It is needed only for images with alpha that are not `uint8`.
    """
    if is_clip(a):
        return mean_over_frames(functools.partial(mse, data_range=data_range), a, b)
    a = as_image(a)
    if data_range is None and not has_alpha(a):
        data_range = 1  # it has no part in the result
    return _mean_squared_error(Pair(a, b, data_range))


def psnr(
    a: ImageLike, b: ImageLike, *, data_range: float | None = None, variant: str = "rgb"
) -> float:
    """Peak signal-to-noise ratio in decibels; infinite for equal images.

    Parameters
    ----------
    a, b : array or Pillow image
        The reference and the image to judge, of one shape.
    data_range : float, optional
        The value of white: 255 for `uint8`, and required for any other type.
    variant : str
        ``"rgb"`` pools the squared error of all samples. ``"luma"`` takes that of
        0.299 R + 0.587 G + 0.114 B, and ``"yuv"`` adds 0.3 times that of U and of V. Any other
        formula of `delta_e` works too, with its difference from black to white as the peak.

    Examples
    --------
    >>> black = np.zeros((8, 8, 3), np.uint8)
    >>> round(psnr(black, black + 1), 2)
    48.13
    """
    one_of("variant", variant, _VARIANTS)
    return _decibels(
        mean_over_frames(lambda x, y: _relative_error(Pair(x, y, data_range), variant), a, b)
    )
