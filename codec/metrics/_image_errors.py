"""Image errors under any colour-difference formula, after Sangwine and Horne (1998)."""

import math
from dataclasses import dataclass

import numpy as np

from codec._base.checks import integer
from codec._base.errors import CodecError
from codec._base.image import ImageLike
from codec.color._device import LUMA
from codec.color._values import Floats, Values, as_values, finite_floats, pieces
from codec.metrics._delta_e import distances
from codec.metrics._pair import Pair, as_rgb


@dataclass(frozen=True)
class ImageErrors:
    """Summaries of e, the colour difference at each pixel.

    Attributes
    ----------
    emax : float
        The largest e.
    tse, mse, rmse : float
        The total of e squared, its mean over the pixels, and the root of that.
    me : tuple of float
        The mean of the reference minus the other, for each colour channel: a colour cast.
    wtse : float
        The total of e squared, times a weight for each pixel.
    """

    emax: float
    tse: float
    mse: float
    rmse: float
    me: tuple[float, ...]
    wtse: float


def _over_blocks(plane: Floats) -> Floats:
    """At each pixel, the total of its 8x8 block."""
    height, width = plane.shape
    totals = np.add.reduceat(
        np.add.reduceat(plane, np.arange(0, height, 8)), np.arange(0, width, 8), axis=1
    )
    return totals.repeat(8, axis=0).repeat(8, axis=1)[:height, :width]


def _activity_weights(luma: Floats) -> Floats:
    means = _over_blocks(luma) / _over_blocks(np.ones_like(luma))
    result: Floats = 1 / (1 + _over_blocks(np.abs(luma - means)))
    return result


def image_errors(
    a: ImageLike,
    b: ImageLike,
    formula: str = "ciede2000",
    *,
    weights: "Values | None" = None,
    data_range: float | None = None,
) -> ImageErrors:
    """Emax, TSE, MSE, RMSE, ME and WTSE.

    Parameters
    ----------
    a, b : array or Pillow image
        The reference and the image to judge, of one shape.
    formula : str
        As in `delta_e`. The root of ``"yiq_fixed"`` is taken first.
    weights : array_like, optional
        The ``(H, W)`` weights of WTSE. By default ``1 / (1 + activity)``, where activity is the
        summed absolute deviation of the reference's luma (0 to 255) from its 8x8 block's mean.
    data_range : float, optional
        The value of white: 255 for `uint8`, and required for any other type.
    """
    pair = Pair(a, b, data_range)
    given = None if weights is None else as_values(weights)
    if given is not None and given.shape != pair.a.shape[:2]:
        raise CodecError(f"weights must have shape {pair.a.shape[:2]}; got {given.shape}")
    emax, tse, wtse, cast = 0.0, 0.0, 0.0, np.zeros(pair.colors)
    for part, errors in distances(pair, formula):
        reference, squares = pair.visible(pair.a[part]), np.square(errors)
        if given is None:
            weight = _activity_weights((as_rgb(reference) * LUMA).sum(axis=2) * (255 / pair.peak))
        else:
            weight = finite_floats(given[part])
        emax = max(emax, float(errors.max()))
        tse += float(squares.sum())
        wtse += float((weight * squares).sum())
        cast += (reference - pair.visible(pair.b[part])).sum(axis=(0, 1))
    count = pair.height * pair.width
    return ImageErrors(
        emax, tse, tse / count, math.sqrt(tse / count), tuple((cast / count).tolist()), wtse
    )


def _sum_along_rows(plane: Floats, reach: int) -> None:
    """Replaces each value by the total of those within `reach` of it."""
    height, width = plane.shape
    places = np.arange(width)
    starts, ends = np.maximum(places - reach, 0), np.minimum(places + reach + 1, width)
    for rows in pieces((height,), max(1, (1 << 18) // width)):
        totals = np.pad(plane[rows].cumsum(axis=1), ((0, 0), (1, 0)))
        plane[rows] = totals[:, ends] - totals[:, starts]


def local_squared_error(
    a: ImageLike,
    b: ImageLike,
    formula: str = "ciede2000",
    *,
    window: int = 4,
    data_range: float | None = None,
) -> Floats:
    """LSE: at each pixel, the total squared colour difference around it, as ``(H, W)`` floats.

    Parameters
    ----------
    a, b, formula, data_range
        As in `image_errors`.
    window : int
        The window reaches ``window // 2`` pixels each way, so 4 and 5 are both 5 wide. It is
        clipped at the borders.
    """
    pair = Pair(a, b, data_range)
    reach = min(integer("window", window, 0) // 2, max(pair.height, pair.width))
    result = np.empty((pair.height, pair.width))
    for part, errors in distances(pair, formula):
        result[part] = np.square(errors)
    _sum_along_rows(result, reach)
    _sum_along_rows(result.T, reach)
    return result
