"""Integer arrays of any shape as .cdc files, for Zarr and numcodecs (docs/format.md)."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

import codec
from codec._checks import one_of
from codec._container import CHECKSUM_SIZE, Cursor, checksum, varint
from codec._encode import check_options
from codec._errors import CodecError, DecodeError
from codec._formats import CDC_FORMATS
from codec._rate import CONTROLS

_TYPES = ("|u1", "|i1", "<u2", "<i2", ">u2", ">i2")
_FORTRAN_ORDER = 8
_SHARED_OPTIONS = (*CONTROLS, "effort", "tune", "threads")


def check_settings(format: str, options: dict[str, Any]) -> None:
    check_options(one_of("format", format, CDC_FORMATS), set(options) - set(_SHARED_OPTIONS))


def check_type(dtype: np.dtype[Any]) -> int:
    if dtype.str not in _TYPES:
        raise CodecError(f"the cdc codec holds 8 and 16-bit integers; got {dtype}")
    return _TYPES.index(dtype.str)


def _flip_sign(values: NDArray[Any], signed: bool) -> NDArray[Any]:
    """Maps signed values, seen as unsigned, onto the unsigned range in order, and back."""
    return values ^ values.dtype.type(1 << 8 * values.itemsize - 1) if signed else values


def _as_image(array: NDArray[Any]) -> NDArray[Any]:
    """A short last axis of a volume is channels. All other leading axes are stacked as rows."""
    array = np.atleast_2d(array.squeeze())
    channels = array.shape[-1] if array.ndim >= 3 and array.shape[-1] <= 4 else 1
    return array.reshape(-1, array.shape[-2 if channels > 1 else -1], channels)


def encode_chunk(array: NDArray[Any], format: str, options: dict[str, Any]) -> bytes:
    kind = check_type(array.dtype)
    if array.flags.f_contiguous and not array.flags.c_contiguous:
        array, kind = array.T, kind | _FORTRAN_ORDER
    head = b"".join(map(varint, (kind, array.ndim, *array.shape)))
    head += checksum(head)
    if not array.size:
        return head
    unsigned = _flip_sign(array.astype(f"u{array.itemsize}", copy=False), array.dtype.kind == "i")
    return head + codec.encode(_as_image(unsigned), format, **options)


def decode_chunk(data: bytes) -> NDArray[Any]:
    cursor = Cursor(data, name="chunk")
    kind, shape = cursor.varint(), [cursor.varint() for _ in range(cursor.varint())]
    intact = checksum(data[: cursor.at]) == cursor.take(CHECKSUM_SIZE)
    if not intact or kind & ~_FORTRAN_ORDER >= len(_TYPES):
        raise DecodeError("not a chunk of the cdc codec, or a damaged one")
    dtype, size = np.dtype(_TYPES[kind & ~_FORTRAN_ORDER]), math.prod(shape)
    pixels = (
        codec.decode(data[cursor.at :], orient=False) if size else np.empty(0, f"u{dtype.itemsize}")
    )
    if (pixels.size, pixels.itemsize) != (size, dtype.itemsize):
        raise DecodeError(f"damaged chunk: its picture does not fit {dtype} of shape {shape}")
    array = _flip_sign(pixels, dtype.kind == "i").astype(dtype, copy=False).reshape(shape)
    return array.T if kind & _FORTRAN_ORDER else array
