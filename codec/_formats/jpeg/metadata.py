"""The metadata that application and comment segments carry."""

import struct

from codec._base.errors import CodecError
from codec._base.limits import Limits, check_metadata
from codec._formats.jpeg.extended_xmp import (
    EXTENSION_PREFIX,
    STANDARD_PREFIX,
    merged_xmp,
    xmp_bodies,
)
from codec._formats.jpeg.fax import FAX_HEADER, fax_dpi
from codec._formats.jpeg.segments import (
    APP0,
    APP1,
    APP2,
    APP13,
    COM,
    JFIF_START,
    MAX_BODY,
    START_OF_IMAGE,
    read_bodies,
    segment_bytes,
)
from codec._metadata import COMMENT, EXIF_PREFIX, NO_METADATA, Metadata, iptc
from codec._metadata.capacity import Capacity, comments
from codec._metadata.comments import read_comments
from codec._metadata.exif import find_dpi
from codec._metadata.extras import ASPECT_RATIO
from codec._metadata.values import CM_PER_INCH, MOST_PARTS, Dpi, stated_dpi

JFIF_PREFIX, ICC_PREFIX, PHOTOSHOP_PREFIX = b"JFIF\0", b"ICC_PROFILE\0", b"Photoshop 3.0\0"
JFIF_THUMBNAIL_PREFIX = b"JFXX\0"
EXIF_NAME = EXIF_PREFIX[:-1]  # a few writers pad it with another byte than zero

# The version, the unit, the two densities, and the size of a thumbnail.
_JFIF = struct.Struct(">HBHHH")
_JFIF_VERSION, _PER_INCH, _PER_CM, _MAX_DENSITY = 0x0101, 1, 2, 2**16 - 1
_ICC_PIECE, _MAX_ICC_PIECES = MAX_BODY - len(ICC_PREFIX) - 2, 255
_TIFF_STARTS = (b"II*\0", b"MM\0*")
METADATA_MARKERS = (APP0, APP1, APP2, APP13, COM)
_USUAL_SEGMENTS = 16  # so few that copying them all costs at most a megabyte

CAPACITY = Capacity(icc=True, exif=True, xmp=True, iptc=True, dpi=(1, _MAX_DENSITY), text=comments)


class Headers:
    """The metadata's segments before the first scan. Those of a usual file take only one walk."""

    def __init__(self, data: bytes) -> None:
        self._data = data
        self._first = read_bodies(data, METADATA_MARKERS, b"", _USUAL_SEGMENTS)

    def payloads(self, marker: int, prefix: bytes, most: int = MOST_PARTS) -> list[bytes]:
        is_all = len(self._first) < _USUAL_SEGMENTS
        found = self._first if is_all else read_bodies(self._data, [marker], prefix, most)
        bodies = [body for kind, body in found if kind == marker and body.startswith(prefix)]
        return [body[len(prefix) :] for body in bodies[:most]] if bodies else bodies


def read_exif(headers: Headers, unusable: list[str]) -> bytes:
    """The first block, with the segments that continue it. `unusable` gains the rest's name."""
    pieces: list[memoryview] = []
    for payload in headers.payloads(APP1, EXIF_NAME):
        if pieces and payload.startswith(_TIFF_STARTS, 1):
            unusable.append("a second EXIF block")
            break
        if len(payload) > 1:
            pieces.append(memoryview(payload)[1:])
    return b"".join(pieces)


def read_xmp(headers: Headers, limits: Limits, unusable: list[str]) -> bytes:
    """The first packet, merged with its extension."""
    standard, *others = headers.payloads(APP1, STANDARD_PREFIX, 2) or [b""]
    if others:
        unusable.append("a second XMP packet")
    pieces = headers.payloads(APP1, EXTENSION_PREFIX)
    if not pieces:
        return standard
    check_metadata(limits, *pieces)
    merged = merged_xmp(standard, pieces)
    if merged is None:
        unusable.append("damaged extended XMP")
    return merged or standard


class JpegMetadata:
    """A file's metadata, and the names of the parts of it that cannot be used."""

    def __init__(self, data: bytes, limits: Limits) -> None:
        headers = Headers(data)
        self._headers, self._limits = headers, limits
        self.unusable: list[str] = []
        self._held: list[bytes | None] = []
        exif = self._hold(read_exif(headers, self.unusable))
        icc, packet = self._profile(), self._hold(read_xmp(headers, limits, self.unusable))
        block = self._hold(b"".join(headers.payloads(APP13, PHOTOSHOP_PREFIX)))
        self.resources = iptc.read_resources(block)
        dpi = self._jfif_dpi() or iptc.resolution_in(self.resources) or find_dpi(exif)
        dpi = dpi or next(map(fax_dpi, headers.payloads(APP1, FAX_HEADER, 1)), None)
        bodies = headers.payloads(COM, b"", MOST_PARTS + 1)
        text = read_comments(bodies, limits, self._held, self.unusable) if bodies else ()
        datasets = self.resources.get(iptc.IPTC_RESOURCE)
        self.metadata = Metadata(icc, exif, packet, iptc=datasets, dpi=dpi, text=text)

    def _hold(self, part: bytes) -> bytes:
        if part:
            self._held.append(part)
            check_metadata(self._limits, *self._held)
        return part

    def _profile(self) -> bytes | None:
        pieces = sorted(self._headers.payloads(APP2, ICC_PREFIX, _MAX_ICC_PIECES + 1))
        if not pieces:
            return None
        if all(tuple(piece[:2]) == (i + 1, len(pieces)) for i, piece in enumerate(pieces)):
            return self._hold(b"".join(memoryview(piece)[2:] for piece in pieces))
        self.unusable.append("a damaged ICC profile")
        return None

    def _jfif_dpi(self) -> Dpi | None:
        (header,) = self._headers.payloads(APP0, JFIF_PREFIX, 1) or [b""]
        _, unit, x, y, _ = _JFIF.unpack_from(header.ljust(_JFIF.size, b"\0"))
        if not unit and x and y and x != y:
            self.unusable.append(ASPECT_RATIO)
        factor = {_PER_INCH: 1.0, _PER_CM: CM_PER_INCH}.get(unit, 0)
        return stated_dpi(x * factor, y * factor)


def _jfif_start(dpi: Dpi) -> bytes:
    """Densities are whole numbers. They count centimetres only where just that is exact."""

    def are_whole(x: float, y: float) -> bool:
        return abs(x - round(x)) + abs(y - round(y)) < 1e-6

    per_cm = dpi[0] / CM_PER_INCH, dpi[1] / CM_PER_INCH
    is_metric = are_whole(*per_cm) and not are_whole(*dpi)
    unit, (x, y) = (_PER_CM, per_cm) if is_metric else (_PER_INCH, dpi)
    body = JFIF_PREFIX + _JFIF.pack(_JFIF_VERSION, unit, round(x), round(y), 0)
    return START_OF_IMAGE + segment_bytes(APP0, body)


def _in_pieces(marker: int, prefix: bytes, payload: bytes) -> list[bytes]:
    size = MAX_BODY - len(prefix)
    starts = range(0, len(payload), size)
    return [segment_bytes(marker, prefix + payload[at : at + size]) for at in starts]


def exif_segments(exif: bytes | None) -> list[bytes]:
    return _in_pieces(APP1, EXIF_PREFIX, exif or b"")


def xmp_segments(packet: bytes | None) -> list[bytes]:
    return [segment_bytes(APP1, body) for body in xmp_bodies(packet)] if packet else []


def _profile_segments(icc: bytes) -> list[bytes]:
    starts = range(0, len(icc), _ICC_PIECE)
    if len(starts) > _MAX_ICC_PIECES:
        raise CodecError(
            f"a JPEG holds at most {_MAX_ICC_PIECES * _ICC_PIECE} bytes of ICC profile; got "
            f"{len(icc)}. Shorten it, leave it out, or use another format"
        )
    return [
        segment_bytes(APP2, ICC_PREFIX + bytes([index, len(starts)]) + icc[at : at + _ICC_PIECE])
        for index, at in enumerate(starts, 1)
    ]


def _comment_segments(string: str) -> list[bytes]:
    """A long comment becomes several, each of whole characters."""
    segments, rest = [], memoryview(string.encode())
    while rest:
        piece = bytes(rest[:MAX_BODY]).decode(errors="ignore").encode()
        segments.append(segment_bytes(COM, piece))
        rest = rest[len(piece) :]
    return segments


def _fax_dpi_in(start: bytes) -> Dpi | None:
    return fax_dpi(start.partition(FAX_HEADER)[2])


def with_metadata(start: bytes, metadata: Metadata) -> bytes:
    """The start of a file, such as `JFIF_START`, followed by metadata that fits `CAPACITY`."""
    if metadata is NO_METADATA:
        return start
    resources = b""
    if metadata.dpi and start.startswith(JFIF_START):
        start = _jfif_start(metadata.dpi) + start[len(JFIF_START) :]
    elif metadata.dpi and metadata.dpi != (find_dpi(metadata.exif) or _fax_dpi_in(start)):
        resources = iptc.resolution_resource(metadata.dpi)  # JFIF would declare YCbCr
    if metadata.iptc:
        resources += iptc.resource(iptc.IPTC_RESOURCE, metadata.iptc)
    parts = [start, *exif_segments(metadata.exif), *xmp_segments(metadata.xmp)]
    parts += _profile_segments(metadata.icc or b"")
    parts += _in_pieces(APP13, PHOTOSHOP_PREFIX, resources)
    for name, string in metadata.text:
        assert name == COMMENT
        parts += _comment_segments(string)
    return b"".join(parts)
