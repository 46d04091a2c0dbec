"""Marker segments, and the metadata that application segments carry."""

import struct
from typing import NamedTuple

from codec import _kernels
from codec._errors import CodecError
from codec._metadata import EXIF_PREFIX, NO_METADATA, Metadata

APP0, APP1, APP2, APP14, APP15, COM = 0xE0, 0xE1, 0xE2, 0xEE, 0xEF, 0xFE
DHT, DAC, EOI, SOS, DQT, DRI, DHP, EXP = 0xC4, 0xCC, 0xD9, 0xDA, 0xDB, 0xDD, 0xDE, 0xDF
START_OF_IMAGE, END_OF_IMAGE = b"\xff\xd8", b"\xff\xd9"
MAX_BODY = 65533

_JFIF = b"JFIF\0" + struct.pack(">BBBHHBB", 1, 1, 0, 1, 1, 0, 0)
_XMP_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
_ICC_PREFIX = b"ICC_PROFILE\0"
_ICC_PIECE = MAX_BODY - len(_ICC_PREFIX) - 2


class Segment(NamedTuple):
    marker: int
    start: int
    end: int  # for a scan, the end of its entropy-coded data
    body: bytes


def read_segments(data: bytes, *, headers_only: bool = False) -> list[Segment]:
    """The segments up to the end of the first picture, or up to its first scan."""
    return [Segment(*fields) for fields in _kernels.jpeg_segments(data, headers_only)]


def is_metadata(marker: int) -> bool:
    return APP0 <= marker <= APP15 or marker == COM


def _payloads(segments: list[Segment], marker: int, prefix: bytes) -> list[bytes]:
    matching = (s.body for s in segments if s.marker == marker and s.body.startswith(prefix))
    return [body[len(prefix) :] for body in matching]


def read_metadata(data: bytes, exif: bytes) -> Metadata:
    """The file's metadata. An ICC profile that lacks a piece is left out."""
    segments = read_segments(data, headers_only=True)
    pieces = sorted(_payloads(segments, APP2, _ICC_PREFIX))
    whole = all(tuple(piece[:2]) == (i + 1, len(pieces)) for i, piece in enumerate(pieces))
    icc = b"".join(piece[2:] for piece in pieces) if whole else None
    return Metadata(icc, exif, next(iter(_payloads(segments, APP1, _XMP_PREFIX)), None))


def segment_bytes(marker: int, body: bytes) -> bytes:
    return struct.pack(">BBH", 0xFF, marker, len(body) + 2) + body


def _check_size(name: str, payload: bytes, limit: int) -> None:
    if len(payload) > limit:
        raise CodecError(
            f"a JPEG holds at most {limit} bytes of {name}; got {len(payload)}. "
            "Shorten it, leave it out, or use another format"
        )


def metadata_segments(metadata: Metadata) -> bytes:
    if metadata is NO_METADATA:
        return b""
    parts = []
    single = (("EXIF", EXIF_PREFIX, metadata.exif), ("XMP", _XMP_PREFIX, metadata.xmp))
    for name, prefix, payload in single:
        if payload:
            _check_size(name, payload, MAX_BODY - len(prefix))
            parts.append(segment_bytes(APP1, prefix + payload))
    if icc := metadata.icc:
        _check_size("ICC profile", icc, 255 * _ICC_PIECE)
        starts = range(0, len(icc), _ICC_PIECE)
        for index, start in enumerate(starts, 1):
            head = _ICC_PREFIX + bytes([index, len(starts)])
            parts.append(segment_bytes(APP2, head + icc[start : start + _ICC_PIECE]))
    return b"".join(parts)


JFIF_START = START_OF_IMAGE + segment_bytes(APP0, _JFIF)
# Adobe's segment, version 100, with no flags and no colour transform.
RGB_START = START_OF_IMAGE + segment_bytes(APP14, b"Adobe" + struct.pack(">HHHB", 100, 0, 0, 0))
