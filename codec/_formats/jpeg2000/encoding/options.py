"""The options of both formats, and the shape of a codestream that follows from them."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec._base.checks import integer, one_of
from codec._base.errors import CodecError
from codec._formats.encoder import Request

PROGRESSIONS = ("LRCP", "RLCP", "RPCL", "PCRL", "CPRL")  # T.800, table A.16
MAX_LEVELS = 32
MAX_LAYERS = 100
MAX_COMPONENTS = 16384
MAX_TILES = 65535
_BLOCK_SIDES = tuple(2**log for log in range(2, 11))
_MAX_BLOCK_SAMPLES = 4096

# Where no quad is empty, the HT coder does a little better on wide blocks.
_USUAL_BLOCK, _LOSSLESS_HT_BLOCK = (64, 64), (128, 32)
_USUAL_LEVELS = 6
# Beyond a camera's picture, one is mostly read in parts. Other programs hold a whole tile at once.
_TILED_PIXELS, _TILE_SIDE = 2**26, 1024
# From here on precincts and lists of lengths cost next to nothing, and make a region cheap.
_LARGE_PIXELS, _PRECINCT_LOG, _NO_PRECINCTS = 2**22, 8, 15
# Each layer doubles the bytes, unless the first would then have less than this share of them.
_LEAST_SHARE = 2**-7

Size = tuple[int, int]


def _size(name: str, value: Any) -> Size:
    """One number for a square, or a width and a height."""
    sides = value if isinstance(value, tuple | list) else (value, value)
    if len(sides) != 2:
        raise CodecError(f"{name} must be a side, or (width, height); got {value!r}")
    return integer(f"a side of {name}", sides[0], 1), integer(f"a side of {name}", sides[1], 1)


def _block(value: Any) -> Size:
    width, height = _size("block", value)
    if not {width, height} <= {*_BLOCK_SIDES} or width * height > _MAX_BLOCK_SAMPLES:
        raise CodecError(
            f"block must have sides that are powers of two from 4 to 1024, and at most "
            f"{_MAX_BLOCK_SAMPLES} samples, such as 64 or (128, 32); got {value!r}"
        )
    return width, height


def _tile_count(tile: Size, width: int, height: int) -> int:
    return math.ceil(width / tile[0]) * math.ceil(height / tile[1])


def _tile(value: Any, width: int, height: int) -> Size:
    if value is None:
        value = _TILE_SIDE if width * height > _TILED_PIXELS else max(width, height)
        while _tile_count((value, value), width, height) > MAX_TILES:
            value *= 2
    across, down = _size("tile", value)
    tile = min(across, width), min(down, height)
    if (count := _tile_count(tile, width, height)) > MAX_TILES:
        raise CodecError(f"tile={value!r} makes {count} tiles, and a file holds {MAX_TILES}")
    return tile


def _default_levels(tile: Size) -> int:
    """Fewer leave a small picture's low band some samples, and more give a large one a preview."""
    bits = (max(tile) - 1).bit_length()
    return max(min(bits - 3, _USUAL_LEVELS), bits - 7, 0)


class Options(NamedTuple):
    levels: int
    tile: Size
    block: Size | None
    layers: int
    progression: str

    def layout(self, request: Request, *, reversible: bool, exact_alpha: bool) -> dict[str, Any]:
        """Jpeg2000Layout of core/jpeg2000/encode/recipe.h."""
        height, width, _ = request.pixels.shape
        is_ht = request.format == "htj2k"
        block = self.block or (_LOSSLESS_HT_BLOCK if is_ht and reversible else _USUAL_BLOCK)
        block_logs = [side.bit_length() - 1 for side in block]
        has_precincts = self.tile[0] * self.tile[1] > _LARGE_PIXELS
        precinct_log = max(_PRECINCT_LOG, max(block_logs) + 1) if has_precincts else _NO_PRECINCTS
        return {
            "high_throughput": is_ht,
            "reversible": reversible,
            "is_signed": request.signed,
            "color_transform": has_color(request),
            "exact_alpha": exact_alpha,
            "lists_lengths": width * height > _LARGE_PIXELS,
            "levels": self.levels,
            "layers": self.layers,
            "tile_width": self.tile[0],
            "tile_height": self.tile[1],
            "block_width_log": block_logs[0],
            "block_height_log": block_logs[1],
            "precinct_log": precinct_log,
            "order": PROGRESSIONS.index(self.progression),
        }

    def layer_shares(self) -> NDArray[np.float64]:
        """The part of the bytes that each layer ends at."""
        growth = min(2, _LEAST_SHARE ** (-1 / max(self.layers - 1, 1)))
        return np.array([growth**-later for later in reversed(range(self.layers))], np.float64)


def has_color(request: Request) -> bool:
    return request.pixels.shape[2] >= 3 and not request.bands


def has_alpha(request: Request) -> bool:
    return request.pixels.shape[2] in (2, 4) and not request.bands


def check_options(
    request: Request, levels: Any, tile: Any, block: Any, layers: Any, progression: Any
) -> Options:
    height, width, channels = request.pixels.shape
    if channels > MAX_COMPONENTS:
        raise CodecError(f"JPEG 2000 holds up to {MAX_COMPONENTS} bands; got {channels}")
    tile = _tile(tile, width, height)
    if isinstance(progression, str):
        progression = progression.upper()
    return Options(
        _default_levels(tile) if levels is None else integer("levels", levels, 0, MAX_LEVELS),
        tile,
        None if block is None else _block(block),
        integer("layers", layers, 1, MAX_LAYERS),
        one_of("progression", progression, PROGRESSIONS),
    )
