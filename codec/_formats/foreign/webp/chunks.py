"""Writes the chunks of a WebP file around its coded pictures (RFC 9649, section 2.7)."""

import struct

from codec import _kernels
from codec._base.errors import CodecError
from codec._formats.foreign.webp.flags import ANIMATED, HAS_ALPHA, METADATA_FLAGS
from codec._metadata import Metadata

FIRST_CHUNK = 12
_LARGEST_BODY = 2**32 - 14  # a file has at most 4 GiB less 2 bytes
_LOSSLESS_ALPHA_AT, _LOSSLESS_ALPHA = 4, 0x10  # in the header of a VP8L stream
_KNOWN = (b"VP8X", b"VP8 ", b"VP8L", b"ALPH", b"ANIM", b"ANMF", *METADATA_FLAGS)
_HEAD = struct.Struct("<4sI")
_MOST_WALKED, _MOST_NAMED = 2**18, 8


def three_bytes(*numbers: int) -> bytes:
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def chunk(kind: bytes, body: bytes | None) -> bytes:
    """Nothing if there is no body."""
    return kind + len(body).to_bytes(4, "little") + body + bytes(len(body) % 2) if body else b""


def riff_header(body_size: int) -> bytes:
    if body_size > _LARGEST_BODY:
        raise CodecError("a WebP file holds at most 4 GiB")
    return b"RIFF" + (4 + body_size).to_bytes(4, "little") + b"WEBP"


def _body(file: bytes, kind: bytes) -> bytes | None:
    place = _kernels.riff_chunk(file, FIRST_CHUNK, len(file), kind)
    return file[place] if place else None


def unknown_chunks(file: memoryview) -> list[str]:
    """The names of the first few kinds."""
    kinds: dict[bytes, None] = {}
    at = FIRST_CHUNK
    for _ in range(_MOST_WALKED):
        if at + _HEAD.size > len(file) or len(kinds) == _MOST_NAMED:
            break
        kind, size = _HEAD.unpack_from(file, at)
        if kind not in _KNOWN and kind.strip().isalnum():
            kinds[kind] = None
        at += _HEAD.size + size + size % 2
    return [f"the chunk {kind.decode().strip()}" for kind in kinds]


def picture_chunks(still: bytes) -> bytes:
    return b"".join(chunk(kind, _body(still, kind)) for kind in (b"ALPH", b"VP8 ", b"VP8L"))


def has_alpha(still: bytes) -> bool:
    if lossless := _body(still, b"VP8L"):
        return bool(lossless[_LOSSLESS_ALPHA_AT] & _LOSSLESS_ALPHA)
    return _body(still, b"ALPH") is not None


def head(size: tuple[int, int], alpha: bool, metadata: Metadata, animated: bool = False) -> bytes:
    """The chunks before the pictures."""
    parts = metadata.icc, metadata.exif, metadata.xmp
    flags = sum(flag for flag, part in zip(METADATA_FLAGS.values(), parts, strict=True) if part)
    flags |= HAS_ALPHA * alpha | ANIMATED * animated
    canvas = flags.to_bytes(4, "little") + three_bytes(size[0] - 1, size[1] - 1)
    return chunk(b"VP8X", canvas) + chunk(b"ICCP", metadata.icc)


def tail(metadata: Metadata) -> bytes:
    return chunk(b"EXIF", metadata.exif) + chunk(b"XMP ", metadata.xmp)
