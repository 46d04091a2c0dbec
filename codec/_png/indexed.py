"""Writes palette PNG files."""

import zlib

import numpy as np

from codec._image import Pixels
from codec._metadata import NO_METADATA, Metadata
from codec._png import chunks

_TRIAL_BYTES, _TRIAL_BANDS = 1 << 16, 4
_STRATEGIES = (zlib.Z_DEFAULT_STRATEGY, zlib.Z_FILTERED)


def _pack(indices: Pixels, depth: int) -> Pixels:
    per_byte = 8 // depth
    rows = np.zeros((len(indices), -(-indices.shape[1] // per_byte)), np.uint8)
    for place in range(per_byte):
        column = indices[:, place::per_byte]
        rows[:, : column.shape[1]] |= column << (8 - depth - place * depth)
    return rows


def _deflate(rows: Pixels, level: int, filter_type: int, strategy: int) -> bytes:
    """Filters 0, 1 and 2 subtract nothing, the byte to the left and the byte above."""
    lines = np.column_stack([np.full(len(rows), filter_type, np.uint8), rows])
    if filter_type == 1:
        lines[:, 2:] -= rows[:, :-1]
    elif filter_type == 2:
        lines[1:, 1:] -= rows[:-1]
    deflater = zlib.compressobj(level, strategy=strategy)
    return deflater.compress(lines.tobytes()) + deflater.flush()


def _best_way(rows: Pixels) -> tuple[int, int]:
    """The filter and the strategy that do best on a few bands. Filters suit ramps of colour."""
    band = max(_TRIAL_BYTES // _TRIAL_BANDS // rows.shape[1], 2)
    if len(rows) > _TRIAL_BANDS * band:
        rows = np.vstack([part[:band] for part in np.array_split(rows, _TRIAL_BANDS)])
    ways = [(filter_type, strategy) for filter_type in range(3) for strategy in _STRATEGIES]
    return min(ways, key=lambda way: len(_deflate(rows, 6, *way)))


def write_indexed_png(
    indices: Pixels, palette: Pixels, level: int = 9, metadata: Metadata = NO_METADATA
) -> bytes:
    depth = next(depth for depth in (1, 2, 4, 8) if len(palette) <= 1 << depth)
    tables = chunks.chunk(b"PLTE", palette[:, :3].tobytes())
    if palette.shape[1] == 4:
        tables += chunks.chunk(b"tRNS", palette[:, 3].tobytes().rstrip(b"\xff") or b"\xff")
    rows, (height, width) = _pack(indices, depth), indices.shape
    deflated = _deflate(rows, level, *_best_way(rows))
    return chunks.assemble(width, height, depth, chunks.PALETTE, deflated, metadata, tables)
