"""The Bjøntegaard delta rate of two curves."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codec._base.errors import CodecError, warn
from codec._base.optional import require

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Curve:
    """Lossy points in order of rate, each with a strictly better score than the one before."""

    rates: Floats
    scores: Floats
    sign: int  # 1 if a higher score is better, else -1
    dropped: list[int]  # the given points that cost more than another and score no better

    def mean_log_rate(self, low: float, high: float) -> float:
        pchip = require("scipy.interpolate", "BD-rate").PchipInterpolator
        spline = pchip(self.scores[:: self.sign], np.log(self.rates[:: self.sign]))
        return float(spline.integrate(low, high)) / (high - low)

    def span(self) -> str:
        return f"{self.scores.min():.4g} to {self.scores.max():.4g}"


def _checked_points(name: str, rates: ArrayLike, scores: ArrayLike) -> tuple[Floats, Floats]:
    try:
        x, y = np.asarray(rates, np.float64), np.asarray(scores, np.float64)
    except (TypeError, ValueError):
        raise CodecError(f"the rates and scores of {name} must be lists of numbers") from None
    if x.ndim != 1 or x.shape != y.shape:
        raise CodecError(
            f"{name} needs a list of rates and as many scores; got shapes {x.shape} and {y.shape}"
        )
    if np.isnan(x).any() or np.isnan(y).any():
        raise CodecError(f"{name} has NaN among its rates or scores; leave those points out")
    if not (np.isfinite(x) & (x > 0)).all():
        raise CodecError(f"the rates of {name} must be positive and finite")
    return x, y


def make_curve(name: str, rates: ArrayLike, scores: ArrayLike, sign: int | None = None) -> Curve:
    """Infinite scores mark lossless points. Without a `sign`, the ends of the curve decide it."""
    x, y = _checked_points(name, rates, scores)
    lossy = np.flatnonzero(np.isfinite(y))
    if len(lossy) < 2:
        raise CodecError(f"{name} needs at least two lossy points; it has {len(lossy)}")
    if sign is None:
        sign = 1 if y[lossy[x[lossy].argmax()]] >= y[lossy[x[lossy].argmin()]] else -1
    first, *rest = lossy[np.lexsort((-sign * y[lossy], x[lossy]))].tolist()
    kept, dropped = [first], []
    for index in rest:
        if sign * y[index] > sign * y[kept[-1]]:
            kept.append(index)
        elif (x[index], y[index]) != (x[kept[-1]], y[kept[-1]]):
            dropped.append(index)
    if len(kept) < 2:
        raise CodecError(f"the score of {name} does not improve with its rate")
    return Curve(x[kept], y[kept], sign, dropped)


def compare_curves(anchor: Curve, curve: Curve) -> tuple[float, float]:
    """The BD-rate in per cent, and the share of the anchor's score range that it is taken over."""
    if anchor.sign != curve.sign:
        raise CodecError("one curve's score rises with its rate and the other's falls")
    low = max(anchor.scores.min(), curve.scores.min())
    high = min(anchor.scores.max(), curve.scores.max())
    if low >= high:
        raise CodecError(
            f"the curves do not overlap: the anchor scores {anchor.span()} and the other "
            f"{curve.span()}; add settings that reach the same scores"
        )
    difference = curve.mean_log_rate(low, high) - anchor.mean_log_rate(low, high)
    return 100 * float(np.expm1(difference)), float((high - low) / np.ptp(anchor.scores))


def bd_rate(
    anchor_rates: ArrayLike, anchor_scores: ArrayLike, rates: ArrayLike, scores: ArrayLike
) -> float:
    """How much larger a codec's files are than an anchor's at equal score, in per cent.

    The logarithm of the rate is interpolated over the score by PCHIP, and averaged where the two
    curves overlap. Negative is smaller.

    Parameters
    ----------
    anchor_rates, rates
        Sizes, all in one unit, in any order.
    anchor_scores, scores
        The score of each size; higher or lower may be better. Points with an infinite score are
        lossless and left out. So is, with a `CodecWarning`, a point that costs more than another
        and scores no better.

    Raises
    ------
    CodecError
        If a curve has NaN or fewer than two points, or the curves do not overlap.

    Examples
    --------
    >>> round(bd_rate([1, 2, 4], [30, 35, 40], [0.5, 1, 2], [30, 35, 40]), 6)
    -50.0
    """
    given = {"the anchor": (anchor_rates, anchor_scores), "the tested curve": (rates, scores)}
    curves = {name: make_curve(name, *points) for name, points in given.items()}
    result, _ = compare_curves(*curves.values())
    for name, curve in curves.items():
        for index in curve.dropped:
            warn(f"the point at index {index} of {name} breaks monotony and is left out")
    return result
