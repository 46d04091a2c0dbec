"""The marker segments of a codestream's main header (T.800 annex A)."""

import struct
from collections.abc import Iterator
from typing import NamedTuple

from codec._base.file_view import Sliceable, unpack_at

START = b"\xff\x4f\xff\x51"  # SOC, and the SIZ that must follow it
COM, SOT = 0xFF64, 0xFF90
MARKER_BYTES = 2
SEGMENT_HEAD = struct.Struct(">HH")  # the marker, and the length of all that follows it

LATIN_TEXT, LATIN = b"\0\1", "iso-8859-15"  # how a comment that is text starts, and its encoding
LONGEST_COMMENT = 65531


class Segment(NamedTuple):
    marker: int
    start: int
    end: int


def main_header(data: Sliceable, start: int = 0) -> Iterator[Segment]:
    """The whole segments between the SOC at `start` and the first tile."""
    at = start + MARKER_BYTES
    while at + SEGMENT_HEAD.size <= len(data):
        marker, length = unpack_at(SEGMENT_HEAD, data, at)
        end = at + MARKER_BYTES + length
        if marker == SOT or marker >> 8 != 0xFF or end > len(data):
            return
        yield Segment(marker, at, end)
        at = end


def comment_segment(string: str) -> bytes:
    body = LATIN_TEXT + string.encode(LATIN)
    return SEGMENT_HEAD.pack(COM, MARKER_BYTES + len(body)) + body
