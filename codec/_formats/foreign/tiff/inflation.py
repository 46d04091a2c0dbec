"""Keeps a strip or tile from growing past the limit where tifffile would let it.

It tells most decompressors of imagecodecs what size to expect, but not those of picture formats.
"""

import re
import struct
from collections.abc import Callable

from tifffile import COMPRESSION

from codec._base.errors import LimitError

_JPEG_FRAMES = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}
_JPEG_MARKER = re.compile(rb"\xff([^\x00\x01\xd0-\xd8\xff])")  # one that a length follows
_JPEG2000_START = re.compile(rb"\xff\x4f\xff\x51")


def _png_size(segment: memoryview) -> int:
    width, height, depth, color_type = struct.unpack_from(">IIBB", segment, 16)
    return int(width * height * (4 if color_type else 1) * (2 if depth > 8 else 1))


def _jpeg_size(segment: memoryview) -> int:
    at = 0
    while marker := _JPEG_MARKER.search(segment, at):
        at = marker.end()
        if marker[1][0] in _JPEG_FRAMES:
            height, width, components = struct.unpack_from(">3xHHB", segment, at)
            return int(2 * width * height * components)
        at += int.from_bytes(segment[at : at + 2])
    return 0


def _jpeg2000_size(segment: memoryview) -> int:
    if not (start := _JPEG2000_START.search(segment)):
        return 0
    right, bottom, left, top, components = struct.unpack_from(">4x4I16xH", segment, start.end())
    return int(2 * (right - left) * (bottom - top) * components)


# Compression: a segment's decoded size, and the bytes that its decoder holds for each of those.
_MEASURES: dict[int, tuple[Callable[[memoryview], int], int]] = {
    COMPRESSION.PNG: (_png_size, 1),
    **dict.fromkeys((6, 7, 33007, 34892), (_jpeg_size, 2)),
    **dict.fromkeys((33003, 33004, 33005, 34712), (_jpeg2000_size, 2)),
}


def check_segment(segment: memoryview, compression: int, room: int) -> None:
    """Refuse one that would take more than `room` bytes to decompress."""
    if compression not in _MEASURES:
        return
    measure, copies = _MEASURES[compression]
    if measure(segment) * copies > room:
        raise LimitError(
            f"a strip or tile of the TIFF inflates to more than the {room} bytes that "
            "max_memory leaves; pass larger Limits if you trust the file"
        )
