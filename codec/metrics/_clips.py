"""Clips, which every metric takes frame by frame."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from codec._base.errors import CodecError
from codec._base.image import ImageLike

_MOST_CHANNELS = 4


def is_clip(image: Any) -> bool:
    """Three axes are grey frames unless the first could be channels, or the last bands."""
    shape: tuple[int, ...] = getattr(image, "shape", ())
    if len(shape) != 3:
        return len(shape) == 4
    return shape[0] > _MOST_CHANNELS and shape[2] > max(min(shape[:2]) // 2, _MOST_CHANNELS)


def frame_pairs(a: ImageLike, b: ImageLike) -> Iterator[tuple[Any, Any]]:
    """Two images are the one pair that there is."""
    if not is_clip(a):
        return iter([(a, b)])
    shapes = np.shape(a), getattr(b, "shape", None)  # type: ignore[arg-type]
    if shapes[0] != shapes[1]:
        raise CodecError(f"the two must have the same shape; got {shapes[0]} and {shapes[1]}")
    if not shapes[0][0]:
        raise CodecError("the clips have no frames")
    return ((a[frame], b[frame]) for frame in range(shapes[0][0]))  # type: ignore[index]


def mean(scores: Sequence[float]) -> float:
    return math.fsum(scores) / len(scores)


def mean_over_frames(measure: Callable[[Any, Any], float], a: ImageLike, b: ImageLike) -> float:
    return mean([measure(*pair) for pair in frame_pairs(a, b)])


def pooled(metric: str, scores: Sequence[float]) -> float:
    """PSNR comes from the mean squared error of all samples; the others are a mean."""
    if not metric.startswith("psnr"):
        return mean(scores)
    error = mean([10 ** (-score / 10) for score in scores])
    return -10 * math.log10(error) if error else math.inf
