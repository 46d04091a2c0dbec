"""Tables of the pixel that each index stands for, as `_kernels.look_up_indices` takes them."""

import numpy as np

from codec._base.image import Pixels

ENTRIES = 256


def grey_table(depth: int) -> Pixels:
    """Samples of `depth` bits, stretched to 8."""
    peak = 2**depth - 1
    levels: Pixels = np.minimum(np.arange(ENTRIES), peak) * (255 // peak)
    return levels.astype(np.uint8)[:, None]


def color_table(palette: bytes, entry_bytes: int = 3) -> Pixels:
    """The first three bytes of each entry. Indices past the palette are black."""
    size = ENTRIES * entry_bytes
    entries = np.frombuffer(palette[:size].ljust(size, b"\0"), np.uint8).reshape(ENTRIES, -1)
    return entries[:, :3].copy()


def with_alpha(table: Pixels, alpha: bytes) -> Pixels:
    """The table with one more channel. Entries past `alpha` are opaque."""
    return np.column_stack([table, np.frombuffer(alpha.ljust(ENTRIES, b"\xff"), np.uint8, ENTRIES)])


def with_transparent(table: Pixels, index: int) -> Pixels:
    return with_alpha(table, b"\xff" * index + b"\0")
