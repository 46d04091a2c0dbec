"""The blocks of a hybrid file, for those who look inside."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec import _kernels

# As in core/hybrid/common/block.h.
CELL_SIDE = 4
PLANAR, MEAN, HORIZONTAL, VERTICAL, COPY = 0, 1, 18, 50, 67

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


def read_cells(file: _kernels.CdcFile) -> NDArray[Any]:
    """Those of the first frame or band, by tree, row and column. Grey has no tree for chroma."""
    _, cells = _kernels.hybrid_planes(file)
    rows, columns = (-(-side // CELL_SIDE) for side in (file.height, file.width))
    return np.frombuffer(cells, CELL).reshape(-1, rows, columns)


def blocks_in(tree: NDArray[Any]) -> Iterator[Block]:
    """From the cells of one tree."""
    rows, columns = np.nonzero(tree["edges"] == _LEFT_AND_TOP_EDGES)
    corners = tree[rows, columns]
    sides = (1 << corners[name].astype(int) for name in ("width_bits", "height_bits"))
    fields = CELL_SIDE * columns, CELL_SIDE * rows, *sides, corners["mode"]
    return map(Block, *(field.tolist() for field in fields))
