"""A bound on the error that holds however often a chunk is coded again.

Zarr decodes and encodes a whole chunk to write a part of it. A coder that rounds what it fails to
predict would move the old samples each time. So samples are rounded to fixed points, which round to
themselves, and the numbers of those points are coded without loss.
"""

import functools
import itertools
from typing import NamedTuple

import numpy as np

from codec._base.image import Pixels


class Lattice(NamedTuple):
    """Cuts the unsigned samples of `bits` bits into cells, each with its point in the middle."""

    bits: int
    max_error: int
    marks: tuple[int, ...]  # rising; each is a cell by itself

    def snap(self, samples: Pixels) -> Pixels:
        """The number of each sample's cell."""
        return _tables(self).cell_of[samples]

    def points(self) -> Pixels:
        return _tables(self).points


class _Tables(NamedTuple):
    cell_of: Pixels
    points: Pixels


@functools.lru_cache(maxsize=16)
def _tables(lattice: Lattice) -> _Tables:
    end, width = 1 << lattice.bits, 2 * lattice.max_error + 1
    borders = sorted({0, end, *lattice.marks, *(mark + 1 for mark in lattice.marks)})
    assert (borders[0], borders[-1]) == (0, end)
    starts = np.concatenate([np.arange(*stretch, width) for stretch in itertools.pairwise(borders)])
    widths = np.diff(starts, append=end)
    dtype = np.uint8 if lattice.bits == 8 else np.uint16
    cell_of = np.repeat(np.arange(len(starts)), widths)
    return _Tables(cell_of.astype(dtype), (starts + widths // 2).astype(dtype))
