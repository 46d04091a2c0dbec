"""What stands before the .cdc file in a chunk (docs/spec/container.md)."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from codec._api.chunks.lattice import Lattice
from codec._base.errors import CodecError, DecodeError
from codec._base.fields import CHECKSUM_SIZE, Cursor, checksum, varint

_TYPES = ("|u1", "|i1", "<u2", "<i2", ">u2", ">i2")
_TYPE_MASK = 7
_TRANSPOSED = 8
_HAS_LATTICE = 16
_HAS_OFFSET = 32
_MAX_AXES = 64  # as in NumPy


def check_type(dtype: np.dtype[Any]) -> None:
    if dtype.str not in _TYPES:
        raise CodecError(f"the cdc codec holds 8 and 16-bit integers; got {dtype}")


def _damaged() -> DecodeError:
    return DecodeError("not a chunk of the cdc codec, or a damaged one")


def _counted(cursor: Cursor, most: int) -> tuple[int, ...]:
    if (count := cursor.varint()) > most:
        raise _damaged()
    return tuple(cursor.varint() for _ in range(count))


@dataclass(frozen=True)
class Header:
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    transposed: bool = False
    lattice: Lattice | None = None  # if so, the picture's samples are the numbers of its cells
    offset: int = 0  # taken from every sample, so that a signed picture fits in fewer bits

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def pack(self) -> bytes:
        kind = _TYPES.index(self.dtype.str) | _TRANSPOSED * self.transposed
        fields = [len(self.shape), *self.shape]
        if self.lattice:
            kind |= _HAS_LATTICE
            fields += [self.lattice.max_error, len(self.lattice.marks), *self.lattice.marks]
        if self.offset:
            kind |= _HAS_OFFSET
            fields.append(self.offset)
        packed = b"".join(map(varint, (kind, *fields)))
        return packed + checksum(packed)

    @classmethod
    def parse(cls, data: bytes) -> tuple[Self, bytes]:
        """The header, and the file after it."""
        cursor = Cursor(data, name="chunk")
        kind = cursor.varint()
        if kind >= 2 * _HAS_OFFSET or kind & _TYPE_MASK >= len(_TYPES):
            raise _damaged()
        dtype = np.dtype(_TYPES[kind & _TYPE_MASK])
        bits = 8 * dtype.itemsize
        shape = _counted(cursor, _MAX_AXES)
        lattice, samples = None, []
        if kind & _HAS_LATTICE:
            lattice = Lattice(bits, cursor.varint(), _counted(cursor, 1 << bits))
            samples = [lattice.max_error, *lattice.marks]
        offset = cursor.varint() if kind & _HAS_OFFSET else 0
        intact = checksum(data[: cursor.at]) == cursor.take(CHECKSUM_SIZE)
        # NumPy multiplies the other axes of an empty array too.
        too_large = math.prod(side or 1 for side in shape) * dtype.itemsize > np.iinfo(np.intp).max
        if not intact or too_large or max([offset, *samples]) >> bits:
            raise _damaged()
        return cls(dtype, shape, bool(kind & _TRANSPOSED), lattice, offset), data[cursor.at :]
