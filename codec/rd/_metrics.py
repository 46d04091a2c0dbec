"""The metrics of a sweep: how each is measured, and how its scores enter a BD-rate."""

import functools
import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from codec import metrics
from codec._base.checks import listed
from codec._base.errors import CodecError
from codec._base.image import Pixels


@dataclass(frozen=True)
class Metric:
    label: str
    convention: str
    sign: int | None  # 1 if a higher score is better, -1 if a lower one; None if not known
    perfect: float  # the score of a lossless point
    in_decibels: bool = False

    def curve_score(self, score: float) -> float:
        """The score as curves take it: infinite for a lossless point."""
        if score == self.perfect or (self.in_decibels and score > 1):
            return math.inf
        return -10 * math.log10(1 - score) if self.in_decibels else score


_IMAGE_METRICS = {
    "psnr": Metric("PSNR (dB)", "squared error pooled over all RGB samples", 1, math.inf),
    "ssim": Metric("SSIM", "11x11 Gaussian window of sigma 1.5, mean over channels", 1, 1),
    "ms_ssim": Metric(
        "MS-SSIM (dB)", "5 scales, mean over channels, as -10 log10(1 - value)", 1, 1, True
    ),
    "ssimulacra2": Metric("SSIMULACRA2", "version 2.1", 1, 100),
}


def _try_formula(name: str) -> None:
    black = np.zeros((1, 1, 3), np.uint8)
    metrics.delta_e(black, black, name)


@functools.cache
def metric_named(name: str) -> Metric:
    """Any name has one, since a CSV file may bring scores that were measured elsewhere."""
    if name in _IMAGE_METRICS:
        return _IMAGE_METRICS[name]
    try:
        _try_formula(name)
    except CodecError:
        return Metric(name, "measured elsewhere", None, math.inf)
    return Metric(f"mean {name}", "colour difference, mean over pixels; lower is better", -1, 0)


def check_metrics(names: str | Iterable[str]) -> tuple[str, ...]:
    unique = tuple(
        dict.fromkeys([names] if isinstance(names, str) else map(str, listed("metrics", names)))
    )
    if not unique:
        raise CodecError("give at least one metric, such as 'psnr'")
    for name in unique:
        try:
            if name not in _IMAGE_METRICS:
                _try_formula(name)
        except CodecError as error:
            known = ", ".join(_IMAGE_METRICS)
            raise CodecError(f"a metric is {known} or a colour difference, whose {error}") from None
    return unique


def score(name: str, reference: Pixels, decoded: Pixels, peak: int) -> float:
    if name in _IMAGE_METRICS:
        return float(getattr(metrics, name)(reference, decoded, data_range=peak))
    return float(metrics.delta_e(reference, decoded, name, data_range=peak).mean(dtype=np.float64))
