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


class Grids(NamedTuple):
    cells: NDArray[Any]  # by tree, row and column; grey has no tree for chroma
    motions: NDArray[Any] | None  # of the cells of luma, in a moved frame


def read_grids(file: _kernels.CdcFile, frame: int = 0) -> Grids:
    """Those of a frame's first band."""
    _, cells, motions = _kernels.hybrid_dump(file, frame)
    rows, columns = (-(-side // CELL_SIDE) for side in (file.height, file.width))
    return Grids(
        np.frombuffer(cells, CELL).reshape(-1, rows, columns),
        np.frombuffer(motions, MOTION).reshape(rows, columns) if motions else None,
    )


def blocks_in(tree: NDArray[Any]) -> Iterator[Block]:
    """From the cells of one tree."""
    rows, columns = np.nonzero(tree["edges"] == _LEFT_AND_TOP_EDGES)
    corners = tree[rows, columns]
    sides = (1 << corners[name].astype(int) for name in ("width_bits", "height_bits"))
    fields = CELL_SIDE * columns, CELL_SIDE * rows, *sides, corners["mode"]
    return map(Block, *(field.tolist() for field in fields))
