"""What surrounds a coded array: its method, type and shape, and a checksum.

docs/spec/entropy.md has the layout.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from codec._base.errors import DecodeError, TruncatedError
from codec._base.fields import CHECKSUM_SIZE, Cursor, checksum, varint

SIGNATURE = b"CDE"
VERSION = 1
METHODS = ("huffman", "arithmetic", "rle", "lzw")
TYPES = (
    "|b1",
    "|u1",
    "|i1",
    *(f"{order}{kind}{size}" for order in "<>" for size in "248" for kind in "ui"),
)
MAX_AXES = 64


class Frame(NamedTuple):
    method: int  # its place in `METHODS`
    dtype: np.dtype[Any]
    shape: tuple[int, ...]
    body: memoryview


def pack(frame: Frame) -> bytes:
    kind = frame.method << 4 | TYPES.index(frame.dtype.str)
    numbers = (VERSION, kind, len(frame.shape), *frame.shape, len(frame.body))
    data = b"".join([SIGNATURE, *map(varint, numbers), frame.body])
    return data + checksum(data)


def _read_header(cursor: Cursor) -> tuple[int, tuple[int, ...], int]:
    """The byte of method and type, the shape, and the length of the body."""
    _, version, kind, axes = cursor.take(len(SIGNATURE)), *cursor.take(3)
    known = version == VERSION and kind >> 4 < len(METHODS) and kind & 15 < len(TYPES)
    if known and axes <= MAX_AXES:
        return kind, tuple(cursor.varint() for _ in range(axes)), cursor.varint()
    raise DecodeError("the data was written by a newer version of codec, or is damaged")


def unpack(data: memoryview) -> Frame:
    if not SIGNATURE.startswith(data[: len(SIGNATURE)]):
        raise DecodeError("the data is not from entropy.encode: it lacks the signature")
    cursor = Cursor(data, name="data")
    kind, shape, length = _read_header(cursor)
    end = cursor.at + length
    if len(data) < end + CHECKSUM_SIZE:
        raise TruncatedError(f"the data ends at byte {len(data)} of {end + CHECKSUM_SIZE}")
    # Bytes after the end fail here too.
    if checksum(data[:end]) != data[end:]:
        raise DecodeError(f"damaged data: it does not end with its checksum at byte {end}")
    dtype = np.dtype(TYPES[kind & 15])
    if math.prod(filter(None, shape)) * dtype.itemsize >= 2**63:
        raise DecodeError(f"damaged data: no array has the shape {shape}")
    return Frame(kind >> 4, dtype, shape, data[cursor.at : end])
