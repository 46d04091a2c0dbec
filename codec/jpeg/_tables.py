"""Quantisation tables, and how `quality` scales them."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codec._errors import CodecError

# The example tables of T.81 K.1, for luminance and for both chrominances.
_LUMINANCE = [
    [16, 11, 10, 16, 24, 40, 51, 61],
    [12, 12, 14, 19, 26, 58, 60, 55],
    [14, 13, 16, 24, 40, 57, 69, 56],
    [14, 17, 22, 29, 51, 87, 80, 62],
    [18, 22, 37, 56, 68, 109, 103, 77],
    [24, 35, 55, 64, 81, 104, 113, 92],
    [49, 64, 78, 87, 103, 121, 120, 101],
    [72, 92, 95, 98, 112, 100, 103, 99],
]
_CHROMINANCE = np.pad(
    [[17, 18, 24, 47], [18, 21, 26, 66], [24, 26, 56, 99], [47, 66, 99, 99]],
    (0, 4),
    constant_values=99,
)
STANDARD_TABLES = np.array([_LUMINANCE, _CHROMINANCE, _CHROMINANCE], np.uint16)


def quality_percent(quality: float) -> float:
    """libjpeg's scale for the tables: 100 at quality 50. Whole qualities round as there."""
    if quality >= 50:
        return 200 - 2 * quality
    return 5000 // quality if quality == int(quality) else 5000 / quality


def scale_tables(tables: NDArray[Any], quality: float) -> NDArray[np.uint16]:
    """The tables at `quality`. Those that fit a baseline file still do afterwards."""
    largest = 255 if tables.max() <= 255 else 65535
    steps = (tables * float(quality_percent(quality)) + 50) // 100
    return np.asarray(steps.clip(1, largest), np.uint16)


@functools.lru_cache(maxsize=128)
def standard_tables(quality: float) -> bytes:
    return scale_tables(STANDARD_TABLES, quality).tobytes()


def check_tables(qtables: ArrayLike, components: int) -> NDArray[np.uint16]:
    """One 8x8 table per component. The last one given serves the remaining components."""
    try:
        tables = np.asarray(list(qtables.values()) if isinstance(qtables, dict) else qtables)
    except ValueError:
        tables = np.empty(0)
    if tables.shape in ((64,), (8, 8)):
        tables = tables[None]
    if tables.shape[1:] not in ((64,), (8, 8)) or not 1 <= len(tables) <= max(components, 3):
        raise CodecError(
            "qtables must be one table for each component at most, each 8x8 or 64 values row by row"
        )
    if tables.dtype.kind not in "iuf" or not np.all((tables >= 1) & (tables <= 65535)):
        raise CodecError("the entries of qtables must be from 1 to 65535")
    if np.any(tables % 1):
        raise CodecError("the entries of qtables must be whole numbers")
    chosen = np.minimum(np.arange(components), len(tables) - 1)
    return np.asarray(tables.reshape(-1, 8, 8)[chosen], np.uint16)
