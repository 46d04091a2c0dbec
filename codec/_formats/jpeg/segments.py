"""Marker segments."""

import struct
import sys
from collections.abc import Iterable
from typing import NamedTuple

from codec import _kernels

APP0, APP1, APP2, APP13, APP14, APP15, COM = 0xE0, 0xE1, 0xE2, 0xED, 0xEE, 0xEF, 0xFE
DHT, DAC, EOI, SOS, DQT, DRI, DHP, EXP = 0xC4, 0xCC, 0xD9, 0xDA, 0xDB, 0xDD, 0xDE, 0xDF
START_OF_IMAGE, END_OF_IMAGE = b"\xff\xd8", b"\xff\xd9"
MAX_BODY = 65533

_JFIF = b"JFIF\0" + struct.pack(">BBBHHBB", 1, 1, 0, 1, 1, 0, 0)


class Segment(NamedTuple):
    marker: int
    start: int
    end: int  # for a scan, the end of its entropy-coded data
    body: bytes


class Tally(NamedTuple):
    """Where the bytes of a file's first picture lie."""

    by_marker: list[int]  # in segments
    in_scans: int  # entropy-coded data, with its restart markers
    stray: int  # between segments
    end: int  # of the last segment


class Carried(NamedTuple):
    """Application and comment segments, end to end. Readers heed only the early ones, so a late one
    that moved to the front could turn the picture or change its colours."""

    early: bytes
    late: bytes  # after the first scan


def read_segments(
    data: bytes,
    markers: Iterable[int] = range(256),
    *,
    prefix: bytes = b"",
    headers_only: bool = False,
    most: int = sys.maxsize,
) -> list[Segment]:
    """The segments up to the end of the first picture, or up to its first scan.

    A small file can hold millions, so set `most` for any that a stranger may have made.
    """
    found = _kernels.jpeg_segments(data, markers, prefix, headers_only, most)
    return [Segment(*fields) for fields in found]


def read_bodies(
    data: bytes, markers: Iterable[int], prefix: bytes, most: int
) -> list[tuple[int, bytes]]:
    """As `read_segments` up to the first scan, but quicker: only each marker and body."""
    found = _kernels.jpeg_segments(data, markers, prefix, True, most)
    return [(marker, body) for marker, _, _, body in found]


def tally_segments(data: bytes) -> Tally:
    return Tally(*_kernels.jpeg_tally(data))


def copy_metadata(data: bytes, markers: Iterable[int] = (), prefix: bytes = b"") -> Carried:
    """But for the segments with one of the `markers` and the `prefix`."""
    return Carried(*_kernels.jpeg_metadata(data, markers, prefix))


def is_metadata(marker: int) -> bool:
    return APP0 <= marker <= APP15 or marker == COM


def segment_bytes(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


JFIF_START = START_OF_IMAGE + segment_bytes(APP0, _JFIF)
# Adobe's segment, version 100, with no flags and no colour transform.
ADOBE_START = START_OF_IMAGE + segment_bytes(APP14, b"Adobe" + struct.pack(">HHHB", 100, 0, 0, 0))
