"""The chunks of a PNG file, and the metadata in them."""

import struct
import zlib
from collections.abc import Iterator

from codec._errors import DecodeError, TruncatedError
from codec._metadata import Metadata

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER = struct.Struct(">IIBBBBB")
GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6

_XMP_KEYWORD = b"XML:com.adobe.xmp\0"
_MAX_INFLATED_METADATA = 1 << 26


def read_chunks(data: bytes) -> Iterator[tuple[bytes, memoryview]]:
    """The type and body of each chunk before IEND, once its checksum is known to hold."""
    if not SIGNATURE.startswith(data[:8]):
        raise DecodeError("damaged PNG: its signature is wrong, as after a transfer in text mode")
    view, at = memoryview(data), len(SIGNATURE)
    while True:
        end = at + 8 + int.from_bytes(data[at : at + 4])
        if end + 4 > len(data):
            raise TruncatedError(f"the PNG ends at byte {len(data)}, before its last chunk")
        if zlib.crc32(view[at + 4 : end]) != int.from_bytes(data[end : end + 4]):
            raise DecodeError(f"damaged PNG: the chunk at byte {at} has a wrong checksum")
        kind = data[at + 4 : at + 8]
        if kind == b"IEND":
            return
        yield kind, view[at + 8 : end]
        at = end + 4


def is_full_color_png(data: bytes) -> bool:
    return data.startswith(SIGNATURE) and HEADER.unpack_from(data, len(SIGNATURE) + 8)[3] != PALETTE


def _inflate(data: bytes) -> bytes | None:
    inflater = zlib.decompressobj()
    try:
        result = inflater.decompress(data, _MAX_INFLATED_METADATA)
    except zlib.error:
        return None
    return result if inflater.eof else None


def read_metadata(chunks: list[tuple[bytes, memoryview]]) -> Metadata:
    """The file's metadata. A part that is broken is left out."""
    icc = exif = xmp = None
    for kind, body in chunks:
        if kind == b"iCCP":
            icc = _inflate(bytes(body).partition(b"\0")[2][1:])
        elif kind == b"eXIf":
            exif = bytes(body)
        elif kind == b"iTXt" and body[: len(_XMP_KEYWORD)] == _XMP_KEYWORD:
            rest = bytes(body[len(_XMP_KEYWORD) :])
            text = rest[2:].split(b"\0", 2)[-1]
            xmp = _inflate(text) if rest.startswith(b"\1") else text
    return Metadata(icc, exif, xmp)


def chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)


def assemble(
    width: int,
    height: int,
    depth: int,
    color_type: int,
    deflated: bytes,
    metadata: Metadata,
    palette_chunks: bytes = b"",
) -> bytes:
    """A whole file around the compressed rows."""
    parts = [SIGNATURE, chunk(b"IHDR", HEADER.pack(width, height, depth, color_type, 0, 0, 0))]
    if metadata.icc:
        parts.append(chunk(b"iCCP", b"ICC\0\0" + zlib.compress(metadata.icc)))
    parts.append(palette_chunks)
    if metadata.exif:
        parts.append(chunk(b"eXIf", metadata.exif))
    if metadata.xmp:
        parts.append(chunk(b"iTXt", _XMP_KEYWORD + bytes(4) + metadata.xmp))
    piece = 1 << 30
    parts += [chunk(b"IDAT", deflated[at : at + piece]) for at in range(0, len(deflated), piece)]
    return b"".join([*parts, chunk(b"IEND", b"")])
