"""The application extensions of a GIF file: its loop count and its metadata."""

import struct
from collections.abc import Iterator

from codec._errors import warn
from codec._metadata import Metadata

_ICC, _XMP = b"!\xff\x0bICCRGBG1012", b"!\xff\x0bXMP DataXMP"
_SCREEN_END = 13
# Leads a reader that takes an XMP packet for sub-blocks to the end of it, wherever it lands.
_XMP_TRAILER = bytes([1, *range(255, -1, -1), 0])


def sub_blocks(data: bytes) -> bytes:
    pieces = (data[at : at + 255] for at in range(0, len(data), 255))
    return b"".join(bytes([len(piece)]) + piece for piece in pieces) + b"\0"


def write_extensions(metadata: Metadata, loop: int | None) -> Iterator[bytes]:
    if loop is not None:
        yield b"!\xff\x0bNETSCAPE2.0" + sub_blocks(struct.pack("<BH", 1, loop))
    if metadata.icc:
        yield _ICC + sub_blocks(metadata.icc)
    if metadata.xmp:
        yield _XMP + metadata.xmp.replace(b"\0", b"") + _XMP_TRAILER
    if metadata.exif:
        warn("GIF cannot hold EXIF data, so it is left out")


def read_metadata(data: bytes) -> Metadata:
    """The metadata before the first picture, which Pillow does not read."""
    icc = xmp = None
    flags = data[10]
    at = _SCREEN_END + (6 << (flags & 7) if flags & 0x80 else 0)
    while data.startswith(b"!", at):
        start, at, pieces = at, at + 2, []
        while at < len(data) and (size := data[at]):
            pieces.append(data[at + 1 : at + 1 + size])
            at += 1 + size
        at += 1
        if data.startswith(_ICC, start):
            icc = b"".join(pieces[1:])
        elif data.startswith(_XMP, start):
            packet, whole, _ = data[start + len(_XMP) : at].partition(_XMP_TRAILER[:-2])
            xmp = packet if whole else None
    return Metadata(icc, None, xmp)
