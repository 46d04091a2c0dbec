"""Reads the parts of a file that are asked for, and no others."""

import io
import os
import struct
import threading
from typing import Any, BinaryIO, TypeAlias

from codec._base.errors import TruncatedError

_COPY_BYTES = 1 << 18  # stays in the cache


class FileView:
    """What is left of an open, seekable file. Like bytes, it has a length and can be sliced."""

    def __init__(self, file: BinaryIO) -> None:
        self._file, self._lock = file, threading.Lock()
        self._start = file.tell()
        file.seek(0, os.SEEK_END)
        self._size = max(file.tell() - self._start, 0)

    def __len__(self) -> int:
        return self._size

    def __getitem__(self, part: slice) -> bytes:
        start, stop, _ = part.indices(self._size)
        pieces, missing = [], stop - start
        with self._lock:
            self._file.seek(self._start + start)
            while missing > 0:
                pieces.append(self._file.read(missing))
                if not pieces[-1]:
                    raise TruncatedError("the file grew shorter while it was being read")
                missing -= len(pieces[-1])
        return b"".join(pieces)

    def read_into(self, offset: int, memory: memoryview) -> None:
        """Fill `memory`, which may be the core's and so is never shown to the file object."""
        for start in range(0, len(memory), _COPY_BYTES):
            stop = min(start + _COPY_BYTES, len(memory))
            memory[start:stop] = self[offset + start : offset + stop]


Sliceable: TypeAlias = bytes | memoryview | FileView


def without_copies(data: Sliceable) -> memoryview | FileView:
    """Slices of what is in memory then share it."""
    return data if isinstance(data, FileView) else memoryview(data)


def unpack_at(layout: struct.Struct, data: Sliceable, at: int) -> tuple[Any, ...]:
    return layout.unpack(data[at : at + layout.size])


class ViewStream(io.RawIOBase):
    """A view as a file again, with a position of its own."""

    def __init__(self, view: FileView) -> None:
        self._view, self._at = view, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        origins = {os.SEEK_SET: 0, os.SEEK_CUR: self._at, os.SEEK_END: len(self._view)}
        self._at = max(0, origins[whence] + offset)
        return self._at

    def read(self, size: int = -1) -> bytes:
        """Takes no memory for what a size claims beyond the end."""
        piece = self._view[self._at : self._at + size if size >= 0 else None]
        self._at += len(piece)
        return piece

    def readinto(self, buffer: Any) -> int:
        memory = memoryview(buffer).cast("B")
        piece = self.read(len(memory))
        memory[: len(piece)] = piece
        return len(piece)
