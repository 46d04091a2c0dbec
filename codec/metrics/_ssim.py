"""Structural similarity, at one scale and at five."""

import numpy as np

from codec import _kernels
from codec._base.image import ImageLike
from codec.color._values import Floats
from codec.metrics._clips import mean_over_frames
from codec.metrics._pair import Pair

WINDOW = 11
_SCALE_WEIGHTS = np.array([0.0448, 0.2856, 0.3001, 0.2363, 0.1333])


def _similarities(pair: Pair, scales: int) -> tuple[Floats, Floats]:
    """Mean SSIM, and its contrast and structure term alone, by scale and channel."""
    planes = bytes([(1 << pair.colors) - 1] * scales)
    losses = np.empty((scales, 3, 6))
    pyramid = _kernels.SimilarityPyramid(False, pair.height, pair.width, planes, False)
    pyramid.measure(zip(pair.strips(pair.a), pair.strips(pair.b), strict=True), losses)
    return 1 - losses[:, : pair.colors, 0], 1 - losses[:, : pair.colors, 1]


def ssim_of(pair: Pair) -> float:
    pair.require_side(WINDOW, "SSIM")
    return float(_similarities(pair, 1)[0].mean())


def ms_ssim_of(pair: Pair) -> float:
    pair.require_side(WINDOW, "MS-SSIM")
    side = min(pair.height, pair.width)
    weights = _SCALE_WEIGHTS[[side > (WINDOW - 1) << scale for scale in range(5)]]
    weights *= _SCALE_WEIGHTS.sum() / weights.sum()
    whole, terms = _similarities(pair, len(weights))
    terms[-1] = whole[-1]
    return float((np.maximum(terms, 0) ** weights[:, None]).prod(axis=0).mean())


def ssim(a: ImageLike, b: ImageLike, *, data_range: float | None = None) -> float:
    """Structural similarity (Wang et al. 2004): 1 for equal images, and lower for worse ones.

    The window is an 11x11 Gaussian with a sigma of 1.5. The result is the mean over the places
    where it fits and over the channels, as scikit-image gives it with
    ``gaussian_weights=True, use_sample_covariance=False``.

    Parameters
    ----------
    a, b : array or Pillow image
        The reference and the image to judge, of one shape and at least 11x11.
    data_range : float, optional
        The value of white: 255 for `uint8`, and required for any other type.
    """
    return mean_over_frames(lambda x, y: ssim_of(Pair(x, y, data_range)), a, b)


def ms_ssim(a: ImageLike, b: ImageLike, *, data_range: float | None = None) -> float:
    """Multi-scale structural similarity (Wang et al. 2003), from 0 to 1; the mean over channels.

    Five scales need sides of 161 pixels. Smaller images use the scales that the window fits,
    with their weights scaled up to the same total. A negative term counts as 0.

    Parameters
    ----------
    a, b : array or Pillow image
        The reference and the image to judge, of one shape and at least 11x11.
    data_range : float, optional
        The value of white: 255 for `uint8`, and required for any other type.
    """
    return mean_over_frames(lambda x, y: ms_ssim_of(Pair(x, y, data_range)), a, b)
