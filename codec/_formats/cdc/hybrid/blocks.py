"""The blocks of a hybrid file, for those who look inside."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec import _kernels

# As in core/hybrid/common/block.h.
CELL_SIDE = 4
PLANAR, MEAN, HORIZONTAL, VERTICAL, COPY, MOVED = 0, 1, 18, 50, 67, 68
VECTOR_UNITS = 4  # of a motion, to a pixel
MOTION = np.dtype([("vectors", np.int16, (2, 2)), ("references", "u1", 2)])  # by tense

# HybridCell of core/hybrid/common/canvas.h.
_CELL_BYTES = ("width_bits", "height_bits", "mode", "edges", "masking", "variant")
CELL = np.dtype(
    [*((name, "u1") for name in _CELL_BYTES), ("activity", np.uint16), ("vector", np.int16, 2)]
)
_LEFT_AND_TOP_EDGES = 3


class Block(NamedTuple):
    left: int
    top: int
    width: int
    height: int
    mode: int


def _grid(file: _kernels.CdcFile) -> tuple[int, ...]:
    return tuple(-(-side // CELL_SIDE) for side in (file.height, file.width))


def read_cells(file: _kernels.CdcFile, frame: int = 0) -> NDArray[Any]:
    """Those of a frame's first band, by tree, row and column. Grey has no tree for chroma."""
    _, cells, _ = _kernels.hybrid_dump(file, frame)
    return np.frombuffer(cells, CELL).reshape(-1, *_grid(file))


def read_motions(file: _kernels.CdcFile, frame: int) -> NDArray[Any] | None:
    """Those of its cells of luma, if it is a moved frame."""
    _, _, motions = _kernels.hybrid_dump(file, frame)
    return np.frombuffer(motions, MOTION).reshape(_grid(file)) if motions else None


def blocks_in(tree: NDArray[Any]) -> Iterator[Block]:
    """From the cells of one tree."""
    rows, columns = np.nonzero(tree["edges"] == _LEFT_AND_TOP_EDGES)
    corners = tree[rows, columns]
    sides = (1 << corners[name].astype(int) for name in ("width_bits", "height_bits"))
    fields = CELL_SIDE * columns, CELL_SIDE * rows, *sides, corners["mode"]
    return map(Block, *(field.tolist() for field in fields))
