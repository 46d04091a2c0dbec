"""Frames that can be gone through again, kept in a temporary file."""

import contextlib
import math
import tempfile
from collections.abc import Iterable, Iterator
from typing import BinaryIO, cast

import numpy as np

from codec._base.image import Pixels


class Spool:
    def __init__(self, like: Pixels, file: BinaryIO) -> None:
        self._shape, self._dtype, self._file = like.shape, like.dtype, file
        self._frame_bytes = math.prod(like.shape) * like.itemsize
        self._count = 0

    def extend(self, frames: Iterable[Pixels]) -> None:
        self._file.seek(self._count * self._frame_bytes)
        for pixels in frames:
            self._file.write(np.ascontiguousarray(pixels).data)
            self._count += 1

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, index: int) -> Pixels:
        self._file.seek(index * self._frame_bytes)
        return np.frombuffer(self._file.read(self._frame_bytes), self._dtype).reshape(self._shape)

    def __iter__(self) -> Iterator[Pixels]:
        return map(self.__getitem__, range(self._count))


@contextlib.contextmanager
def spool_for(like: Pixels) -> Iterator[Spool]:
    """An empty one for frames of this shape and type."""
    with tempfile.TemporaryFile() as file:
        yield Spool(like, cast(BinaryIO, file))
