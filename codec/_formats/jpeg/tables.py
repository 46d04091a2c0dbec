"""Quantisation tables, and how `quality` scales them."""

import functools
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codec._base.errors import CodecError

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
# Multiples of the golden ratio are spread evenly, however many of them are taken.
_THRESHOLDS = 0.2 + 0.6 * ((0.5 + 0.618034 * np.arange(64)) % 1)


def quality_percent(quality: float) -> float:
    """libjpeg's scale for the tables: 100 at quality 50. Whole qualities round as there."""
    if quality >= 50:
        return 200 - 2 * quality
    return 5000 // quality if quality == int(quality) else 5000 / quality


def largest_step(bits: int) -> int:
    """What every decoder takes."""
    return 255 if bits == 8 else 32767


def _ceiling(tables: NDArray[Any], bits: int) -> int:
    """Tables that suit every decoder still do after scaling."""
    return largest_step(bits) if tables.max() <= largest_step(bits) else 65535


def scale_tables(tables: NDArray[Any], quality: float, bits: int = 8) -> NDArray[np.uint16]:
    steps = (tables * float(quality_percent(quality)) + 50) // 100
    return np.asarray(steps.clip(1, _ceiling(tables, bits)), np.uint16)


def round_steps(ideal: NDArray[Any], largest: int) -> NDArray[Any]:
    """Round rows of 64 steps so that equal ones do not all change at once as they are scaled."""
    return np.asarray(np.minimum(np.maximum(np.floor(ideal + _THRESHOLDS), 1), largest))


def tables_between(tables: NDArray[Any], share: float, bits: int) -> NDArray[np.uint16]:
    """The tables scaled in fine steps, from their coarsest at a `share` of 0 to all ones at 1."""
    largest = _ceiling(tables, bits)
    coarsest = min(largest / int(tables.min()), quality_percent(1) / 100)
    scale = coarsest ** (1 - share) / int(tables.max()) ** share
    return round_steps(tables.reshape(-1, 64) * scale, largest).astype(np.uint16).reshape(-1, 8, 8)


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
