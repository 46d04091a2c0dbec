"""The chunks of a PNG file."""

import struct
import zlib
from collections.abc import Iterator

from codec import _kernels
from codec._base.errors import DecodeError
from codec._formats.inflater import INPUT_BYTES
from codec._formats.png.metadata_chunks import metadata_chunks
from codec._metadata import Metadata

SIGNATURE = b"\x89PNG\r\n\x1a\n"
HEADER = struct.Struct(">IIBBBBB")
LONGEST_BODY = 2**30  # that is written; the standard allows almost twice this
GREY, RGB, PALETTE, GREY_ALPHA, RGBA = 0, 2, 3, 4, 6

_HEAD = struct.Struct(">I4s")  # the size of the body, and the kind
_EMPTY_CHUNK = _HEAD.size + 4  # with the checksum
_FIRST_CHUNK = len(SIGNATURE)


class Chunks:
    """The chunks of a file before IEND. Their checksums hold, but for one that the file cuts.

    There may be millions, so they are searched where they lie and never listed.
    """

    def __init__(self, data: bytes) -> None:
        if not SIGNATURE.startswith(data[:8]):
            raise DecodeError(
                "damaged PNG: its signature is wrong, as after a transfer in text mode"
            )
        self._data = data
        self._end, self.is_cut = _kernels.png_survey(data)
        self.is_empty = self._end == _FIRST_CHUNK

    def last(self, kind: bytes, prefix: bytes = b"") -> memoryview | None:
        """The body of the last chunk of a kind that starts with `prefix`, less that."""
        body = _kernels.png_last_chunk(self._data, self._end, kind + prefix)
        return None if body is None else body[len(prefix) :]

    def walk(self) -> Iterator[tuple[bytes, memoryview]]:
        """The kind of each, and all its bytes."""
        view, at = memoryview(self._data), _FIRST_CHUNK
        while at < self._end:
            size, kind = _HEAD.unpack_from(view, at)
            yield kind, view[at : at + _EMPTY_CHUNK + size]
            at += _EMPTY_CHUNK + size

    def trailer_size(self) -> int:
        """How many bytes follow IEND."""
        return 0 if self.is_cut else max(0, len(self._data) - self._end - _EMPTY_CHUNK)

    def joined(self, kind: bytes, size: int) -> bytes:
        """The first `size` bytes, at most, of the bodies of all chunks of a kind."""
        return _kernels.png_next_piece(self._data, self._end, kind, (_FIRST_CHUNK, 0), size)[0]

    def pixel_data(self) -> Iterator[bytes]:
        """The compressed rows in pieces, with those of a chunk that is cut."""
        end, cursor = len(self._data) if self.is_cut else self._end, (_FIRST_CHUNK, 0)
        while True:
            piece, cursor = _kernels.png_next_piece(self._data, end, b"IDAT", cursor, INPUT_BYTES)
            if not piece:
                return
            yield piece


def is_full_color_png(data: bytes) -> bool:
    return data.startswith(SIGNATURE) and HEADER.unpack_from(data, len(SIGNATURE) + 8)[3] != PALETTE


def chunk(kind: bytes, body: bytes) -> bytes:
    return len(body).to_bytes(4) + kind + body + zlib.crc32(body, zlib.crc32(kind)).to_bytes(4)


def pixel_chunks(deflated: bytes) -> bytes:
    starts = range(0, len(deflated), LONGEST_BODY)
    return b"".join(chunk(b"IDAT", deflated[at : at + LONGEST_BODY]) for at in starts)


def head(width: int, height: int, depth: int, color_type: int, metadata: Metadata) -> bytes:
    """All that comes before the palette."""
    header = chunk(b"IHDR", HEADER.pack(width, height, depth, color_type, 0, 0, 0))
    return b"".join([SIGNATURE, header, *(chunk(*each) for each in metadata_chunks(metadata))])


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
    start = head(width, height, depth, color_type, metadata)
    return b"".join([start, palette_chunks, pixel_chunks(deflated), chunk(b"IEND", b"")])
