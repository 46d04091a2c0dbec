"""Turns the values of a chunk into unsigned samples and a file, and back."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec._api.chunks.header import Header
from codec._api.chunks.lattice import Lattice
from codec._api.chunks.pictures import encode_samples
from codec._api.chunks.settings import Settings, check_fit
from codec._api.frames import decode_frames
from codec._api.job import signed_bits_in_use, warn_of_unused_bits
from codec._base.errors import CodecError, DecodeError
from codec._base.image import Pixels
from codec._base.limits import DEFAULT_LIMITS, Limits

# numcodecs is never told the fill value, and xarray keeps its `_FillValue` from every codec. So the
# values that customarily mean "missing" are always kept apart, as are the ends of the range.
_CUSTOMARY_MARKS = (0, -999, -9999, -32767)
_DECODER_BYTES_PER_SAMPLE = 64  # more than any decoder counts


def _lowest(dtype: np.dtype[Any], bits: int) -> int:
    return -(1 << bits - 1) if dtype.kind == "i" else 0


def _flip_sign(values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Maps signed values, seen as unsigned, onto the unsigned range in order, and back."""
    return values ^ values.dtype.type(1 << 8 * dtype.itemsize - 1) if dtype.kind == "i" else values


def _lattice(dtype: np.dtype[Any], settings: Settings, kept: list[int]) -> Lattice:
    bits = 8 * dtype.itemsize
    marks = {*_CUSTOMARY_MARKS, *kept}
    for depth in bits, settings.bits or bits:
        marks |= {_lowest(dtype, depth), _lowest(dtype, depth) + (1 << depth) - 1}
    samples = sorted(mark - _lowest(dtype, bits) for mark in marks)
    max_error = min(settings.max_error, (1 << bits) - 1)
    return Lattice(bits, max_error, tuple(each for each in samples if 0 <= each < 1 << bits))


def _fits_bits(array: NDArray[Any], bits: int, excused: list[int]) -> bool:
    """False if only `excused` values lie outside; any other such value is an error."""
    lowest = _lowest(array.dtype, bits)
    highest = lowest + (1 << bits) - 1
    outside = array[(array < lowest) | (array > highest)]
    if (wrong := outside[~np.isin(outside, excused)]).size:
        raise CodecError(
            f"bits={bits} holds {lowest} to {highest}, and a chunk has {wrong[0]}; "
            "only with lossless coding or max_error may the fill value or nodata lie outside"
        )
    return not outside.size


def encode_chunk(array: NDArray[Any], settings: Settings, fill_value: int | None = None) -> bytes:
    dtype = array.dtype
    check_fit(dtype, settings.bits, settings.nodata)
    transposed = array.flags.f_contiguous and not array.flags.c_contiguous
    array = array.T if transposed else array
    header = Header(dtype, array.shape, transposed)
    if not array.size:
        return header.pack()

    kept = [value for value in (fill_value, settings.nodata) if value is not None]
    bits, keywords = settings.bits, settings.keywords
    if bits and not _fits_bits(array, bits, kept if settings.is_exact else []):
        bits = None
    samples = _flip_sign(np.atleast_1d(array).astype(f"u{dtype.itemsize}", copy=False), dtype)
    # Filters hand on a flat buffer, in which an error of 1 can come to any size: Delta sums it, and
    # Shuffle may have put it in a high byte. Nothing tells that from an array of one axis.
    if settings.max_error and array.ndim > 1:
        lattice = _lattice(dtype, settings, kept)
        header, samples = replace(header, lattice=lattice), lattice.snap(samples)
    elif bits:
        offset = _lowest(dtype, bits) - _lowest(dtype, 8 * dtype.itemsize)
        header, keywords = replace(header, offset=offset), {**keywords, "bits": bits}
        samples = (samples - samples.dtype.type(offset)).astype("u1" if bits <= 8 else "u2")
    elif settings.follows_range and (dtype.kind, dtype.itemsize) == ("i", 2):
        warn_of_unused_bits(signed_bits_in_use(samples))  # to `encode` they look like mid-grey
    return header.pack() + encode_samples(samples, settings.format, keywords)


def _decode_samples(header: Header, file: bytes) -> Pixels:
    unsigned = np.dtype(f"u{header.dtype.itemsize}")
    if not header.size:
        return np.empty(0, unsigned)
    # The array's owner chose the size of its chunks, so that is the only limit.
    memory = max(DEFAULT_LIMITS.max_memory, _DECODER_BYTES_PER_SAMPLE * header.size)
    pixels = decode_frames(file, orient=False, limits=Limits(header.size, memory))
    points = header.lattice.points() if header.lattice else None
    end = np.iinfo(unsigned).max + 1 if points is None else len(points)
    fits = pixels.size == header.size and pixels.dtype.kind == "u"
    if not fits or int(pixels.max()) + header.offset >= end:
        raise DecodeError(
            f"damaged chunk: its picture does not fit {header.dtype} of shape {header.shape}"
        )
    samples: Pixels = pixels.astype(unsigned, copy=False)
    if header.offset:
        samples += unsigned.type(header.offset)
    return samples if points is None else points[samples]


def decode_chunk(data: bytes, expected_size: int | None = None) -> NDArray[Any]:
    """`expected_size` is in samples."""
    header, file = Header.parse(data)
    if expected_size not in (None, header.size):
        raise DecodeError(
            f"the chunk has shape {header.shape}; the array needs {expected_size} values"
        )
    values = _flip_sign(_decode_samples(header, file), header.dtype)
    array = values.astype(header.dtype, copy=False).reshape(header.shape)
    return array.T if header.transposed else array
