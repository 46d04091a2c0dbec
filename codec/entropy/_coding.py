"""`encode` and `decode`."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codec import _kernels
from codec._base.checks import integer, one_of
from codec._base.errors import CodecError, DecodeError, LimitError
from codec._base.files import Source, read_source
from codec._base.limits import Limits, resolve_limits
from codec.entropy._frame import METHODS, Frame, pack, unpack
from codec.entropy._symbols import as_symbols, ranked

LONGEST_CODE = 32


def _length_limit(method: str, max_length: int | None, alphabet_size: int) -> int:
    if max_length is None:
        return LONGEST_CODE
    if method != "huffman":
        raise CodecError(f"max_length is an option of 'huffman' only; the method is {method!r}")
    limit = integer("max_length", max_length, 1, LONGEST_CODE)
    if alphabet_size > 1 << limit:
        needed = (alphabet_size - 1).bit_length()
        raise CodecError(f"{alphabet_size} distinct symbols need a max_length of at least {needed}")
    return limit


def encode(
    symbols: ArrayLike, method: str = "arithmetic", *, max_length: int | None = None
) -> bytes:
    """Compress an array of integers without loss.

    Parameters
    ----------
    symbols
        Integers or booleans of any type and shape, coded in C order. `bytes` count as `uint8`.
    method
        ``"huffman"``, ``"arithmetic"``, ``"rle"`` or ``"lzw"``.
    max_length
        For ``"huffman"``: the most bits that a code may have, from 1 to the default of 32. The code
        is the best one within that limit.

    Returns
    -------
    bytes
        All that `decode` needs, with a checksum.

    Examples
    --------
    >>> len(encode([0] * 5000 + [1] * 5000, "rle")) < 30
    True
    """
    method_id = METHODS.index(one_of("method", method, METHODS))
    array = as_symbols(symbols)
    alphabet, counts, ranks = ranked(array)
    limit = _length_limit(method, max_length, len(alphabet))
    body = _kernels.encode_array(method_id, alphabet, counts, ranks, limit)
    return pack(Frame(method_id, array.dtype, array.shape, memoryview(body)))


def _check_size(frame: Frame, limits: Limits) -> None:
    count = math.prod(frame.shape)
    if count > limits.max_pixels or count * frame.dtype.itemsize > limits.max_memory:
        raise LimitError(
            f"the array has {count} symbols of {frame.dtype}, too many for "
            f"max_pixels={limits.max_pixels} and max_memory={limits.max_memory}; "
            "pass larger Limits if you trust the data"
        )


def decode(data: Source, *, limits: Limits | None = None) -> NDArray[Any]:
    """The array that `encode` was given, with its type and shape.

    Parameters
    ----------
    data
        Bytes, a buffer, a path or a binary file.
    limits
        `max_pixels` bounds the number of symbols, and `max_memory` the result and the buffers.

    Raises
    ------
    DecodeError
        If the data is damaged or cut short.
    LimitError
        If the array passes a limit.
    """
    limits = resolve_limits(limits)
    frame = unpack(memoryview(read_source(data)))
    _check_size(frame, limits)
    try:
        out = np.empty(frame.shape, frame.dtype)
    except ValueError as error:  # NumPy 1 has fewer axes
        raise DecodeError(f"the array cannot be made: {error}") from None
    octets = out.reshape(-1).view(np.uint8)
    _kernels.decode_array(frame.method, frame.body, octets, out.itemsize, limits)
    if out.dtype.kind == "b" and octets.max(initial=0) > 1:
        raise DecodeError("damaged data: a boolean is neither 0 nor 1")
    return out if out.dtype.isnative else out.byteswap(inplace=True)
