"""The nested boxes of ISO/IEC 14496-12, which AVIF, HEIC, JPEG XL and JP2 files are made of."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from codec._base.errors import DecodeError, TruncatedError
from codec._base.file_view import Sliceable, unpack_at

# In a whole file. A photograph in tiles has a few hundred.
_MOST_PARTS = 2**16
HEAD = struct.Struct(">I4s")
_LONG_SIZE, TO_THE_END = 1, 0
VERSION_BYTES = 4  # with which some kinds of box begin: the version, and three bytes of flags


class Box(NamedTuple):
    type: bytes
    body: memoryview


class Span(NamedTuple):
    """Where the body of a box lies."""

    type: bytes
    start: int
    end: int


class BoxReader:
    """Counts what it reads, which bounds the time that a file can take."""

    def __init__(self, format: str) -> None:
        self._name, self._parts = format.upper(), 0

    def count(self, parts: int) -> None:
        self._parts += parts
        if self._parts > _MOST_PARTS:
            raise DecodeError(f"cannot read a {self._name} file of more than {_MOST_PARTS} parts")

    def unpack(self, layout: str, body: bytes | memoryview, at: int = 0) -> tuple[Any, ...]:
        try:
            return struct.unpack_from(">" + layout, body, at)
        except struct.error:
            raise DecodeError(f"damaged {self._name}: one of its boxes is too short") from None

    def spans(self, data: Sliceable, at: int, stop: int) -> Iterator[Span]:
        """Up to what is no box, such as the trailer that some phones add. The last may be cut."""
        while stop - at >= HEAD.size:
            self.count(1)
            (size, type), start = unpack_at(HEAD, data, at), at + HEAD.size
            if size == _LONG_SIZE:
                (size,), start = self.unpack("Q", data[start : min(start + 8, stop)]), start + 8
            end = stop if size == TO_THE_END else at + size
            if end < start:
                return
            yield Span(type, start, end)
            at = end

    def boxes(self, body: memoryview) -> Iterator[Box]:
        for type, start, end in self.spans(body, 0, len(body)):
            if end > len(body) and type in (b"meta", b"moov", b"mdat"):
                raise TruncatedError(
                    f"the {self._name} file ends {end - len(body)} bytes too soon; "
                    "this needs the whole file"
                )
            yield Box(type, body[start:end])

    def by_type(self, body: memoryview | None, start: int = 0) -> dict[bytes, memoryview]:
        """The first box of each type."""
        return dict(reversed(list(self.boxes(body[start:])))) if body else {}
