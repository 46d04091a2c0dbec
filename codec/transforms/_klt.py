"""The Karhunen-Loève colour transform of an image."""

import math

import numpy as np
from numpy.typing import NDArray

from codec._base.image import Pixels

_SAMPLE_PIXELS = 1 << 14


def axes_of(vectors: NDArray[np.float64]) -> NDArray[np.float64]:
    """Orthonormal rows, along which ``(N, C)`` vectors have falling mean squares."""
    moments = np.einsum("ni,nj->ij", vectors, vectors)
    axes = np.linalg.eigh(moments)[1].T[::-1]
    largest = axes[np.arange(len(axes)), np.abs(axes).argmax(axis=1)]
    return np.asarray(axes * np.sign(largest)[:, None])


def sample_step(pixels: Pixels) -> int:
    """Every so-many-th row and column are enough for statistics. It is odd, to miss patterns."""
    return math.isqrt(pixels.shape[0] * pixels.shape[1] // _SAMPLE_PIXELS) | 1


def principal_axes(pixels: Pixels) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The axes of an ``(H, W, C)`` image's colours, as rows by falling variance, and their mean."""
    step = sample_step(pixels)
    colors = pixels[::step, ::step].reshape(-1, pixels.shape[2]).astype(np.float64)
    mean = colors.mean(axis=0)
    return axes_of(colors - mean), mean
