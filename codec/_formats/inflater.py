"""Inflates a zlib stream no further than it is read."""

import zlib
from collections.abc import Iterable, Iterator

# zlib copies the input that it has not used on every call, so it is given little at a time.
INPUT_BYTES = 2**16
_OUTPUT_BYTES = 2**18


class Inflater:
    """Reading raises `zlib.error` where the stream is damaged."""

    def __init__(self, pieces: Iterable[bytes | memoryview]) -> None:
        self._pieces = iter(pieces)
        self._zlib = zlib.decompressobj()

    @classmethod
    def of(cls, stream: memoryview) -> "Inflater":
        return cls(stream[at : at + INPUT_BYTES] for at in range(0, len(stream), INPUT_BYTES))

    @property
    def is_finished(self) -> bool:
        """Whether the stream's end has been read, and with it a checksum that holds."""
        return self._zlib.eof

    def read(self, size: int) -> Iterator[bytes]:
        """The next `size` bytes, or as many as there are, in pieces."""
        while size and not self.is_finished:
            compressed = self._zlib.unconsumed_tail or next(self._pieces, b"")
            piece = self._zlib.decompress(compressed, min(size, _OUTPUT_BYTES))
            if not compressed and not piece:
                return
            size -= len(piece)
            yield piece

    def read_into(self, buffer: memoryview) -> int:
        """Returns the number of bytes that there were."""
        filled = 0
        for piece in self.read(len(buffer)):
            buffer[filled : filled + len(piece)] = piece
            filled += len(piece)
        return filled
