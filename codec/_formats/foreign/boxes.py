"""The nested boxes of ISO/IEC 14496-12, which AVIF, HEIC and JPEG XL files are made of."""

import struct
from collections.abc import Iterator
from typing import Any, NamedTuple

from codec._base.errors import DecodeError, TruncatedError

# In a whole file. A photograph in tiles has a few hundred.
_MOST_PARTS = 2**16
_LONG_SIZE, _TO_THE_END = 1, 0
VERSION_BYTES = 4  # with which some kinds of box begin: the version, and three bytes of flags


class Box(NamedTuple):
    type: bytes
    body: memoryview


class BoxReader:
    """Counts what it reads, which bounds the time that a file can take."""

    def __init__(self, format: str) -> None:
        self._name, self._parts = format.upper(), 0

    def count(self, parts: int) -> None:
        self._parts += parts
        if self._parts > _MOST_PARTS:
            raise DecodeError(f"cannot read a {self._name} file of more than {_MOST_PARTS} parts")

    def unpack(self, layout: str, body: memoryview, at: int = 0) -> tuple[Any, ...]:
        try:
            return struct.unpack_from(">" + layout, body, at)
        except struct.error:
            raise DecodeError(f"damaged {self._name}: one of its boxes is too short") from None

    def boxes(self, body: memoryview) -> Iterator[Box]:
        """Up to what is no box, such as the trailer that some phones add. The last may be cut."""
        at = 0
        while len(body) - at >= 8:
            self.count(1)
            (size, type), start = self.unpack("I4s", body, at), at + 8
            if size == _LONG_SIZE:
                (size,), start = self.unpack("Q", body, start), start + 8
            end = len(body) if size == _TO_THE_END else at + size
            if end < start:
                return
            if end > len(body) and type in (b"meta", b"moov", b"mdat"):
                raise TruncatedError(
                    f"the {self._name} file ends {end - len(body)} bytes too soon; "
                    "this needs the whole file"
                )
            yield Box(type, body[start:end])
            at = end

    def by_type(self, body: memoryview | None, start: int = 0) -> dict[bytes, memoryview]:
        """The first box of each type."""
        return dict(reversed(list(self.boxes(body[start:])))) if body else {}
