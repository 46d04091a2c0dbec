"""Chooses the tiles of a picture. Threads share them, and a crop decodes only some."""

import math

from codec._base.image import Pixels

ROOT = 64
# In roots. Smaller tiles would lose more by starting their chances afresh.
_USUAL_SIDE = 12
# A block can copy only inside its tile, which may have 512 roots.
_SIDE_WITH_COPIES = 22


def tile_roots(pixels: Pixels, has_copies: bool) -> tuple[int, int]:
    """The roots of a tile across and down. Tiles are about equal, to keep threads busy."""
    side = _SIDE_WITH_COPIES if has_copies else _USUAL_SIDE
    rows, columns = (math.ceil(length / ROOT) for length in pixels.shape[:2])
    across, down = math.ceil(columns / side), math.ceil(rows / side)
    return math.ceil(columns / across), math.ceil(rows / down)


def is_one_tile(pixels: Pixels) -> bool:
    return bool(max(pixels.shape[:2]) <= _USUAL_SIDE * ROOT)
