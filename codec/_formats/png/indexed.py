"""Palette PNG files."""

import numpy as np

from codec._base.image import Pixels
from codec._formats.pieces import pieces
from codec._formats.png import chunks
from codec._formats.png.compress import Samples
from codec._formats.png.layout import Layout, write_smallest
from codec._formats.png.orders import palette_orders
from codec._metadata import NO_METADATA, Metadata
from codec._palette.colors import MAX_COLORS, OPAQUE, with_alpha


def _least_depth(palette: Pixels) -> int:
    return next(depth for depth in (1, 2, 4, 8) if len(palette) <= 1 << depth)


def _layout(samples: Samples, palette: Pixels) -> Layout:
    """A palette of four channels decodes to four, even if it is opaque."""
    alphas = b""
    if palette.shape[1] == 4:
        alphas = palette[:, 3].tobytes().rstrip(bytes([OPAQUE])) or bytes([OPAQUE])
    return Layout(samples, chunks.PALETTE, palette[:, :3].tobytes(), alphas)


def plain_palette_layout(indices: Pixels, palette: Pixels) -> Layout:
    """With the palette as it is."""
    return _layout(Samples(indices[:, :, None], _least_depth(palette)), palette)


def palette_layouts(indices: Pixels, palette: Pixels, effort: str) -> list[Layout]:
    """The picture with its palette in each promising order and depth."""
    # Whole bytes suit filters, and let matches start at any pixel.
    depths = dict.fromkeys(
        [_least_depth(palette), 8] if effort == "best" else [_least_depth(palette)]
    )
    layouts = []
    for order in palette_orders(indices, with_alpha(palette), effort):
        places = np.argsort(order).astype(np.uint8)
        table = None if np.array_equal(places, np.arange(len(places))) else places
        for depth in depths:
            layouts.append(_layout(Samples(indices[:, :, None], depth, table), palette[order]))
    return layouts


def _used_entries(indices: Pixels, palette: Pixels) -> tuple[Pixels, Pixels]:
    """The picture with no entry that is unused, or there twice."""
    is_used = np.zeros(MAX_COLORS, bool)
    for piece in pieces(indices):
        is_used[indices[piece]] = True
        if is_used[: len(palette)].all():
            break
    used = np.flatnonzero(is_used)
    colors, places = np.unique(palette[used], axis=0, return_inverse=True)
    if len(colors) == len(palette):
        return indices, palette
    table = np.zeros(MAX_COLORS, np.uint8)
    table[used] = places.ravel()
    return table[indices], colors


def write_indexed_png(
    indices: Pixels,
    palette: Pixels,
    effort: str = "balanced",
    metadata: Metadata = NO_METADATA,
    threads: int = 0,
    *,
    keep_palette: bool = True,
) -> bytes:
    """Unless the palette is kept as it is, it is pruned and put in the order that is smallest."""
    if keep_palette:
        layouts = [plain_palette_layout(indices, palette)]
    else:
        layouts = palette_layouts(*_used_entries(indices, palette), effort)
    return write_smallest(layouts, effort, metadata, threads)
