"""The quantised DCT coefficients of a file."""

from dataclasses import dataclass, field, replace
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from codec._base.files import Source, read_source
from codec._base.limits import Limits, resolve_limits
from codec._formats.jpeg.segments import copy_metadata

_MOST_SHARED = 8192  # more than there are tiny segments, which the limits count as shared objects


class LateSegment(bytes):
    """One that came after the first scan, where readers ignore it. It is written there again."""

    __slots__ = ()


@dataclass(frozen=True, eq=False)
class Coefficients:
    """All that a DCT-based JPEG holds. The arrays may be changed in place.

    Attributes
    ----------
    planes
        For each component, ``(block rows, block columns, 8, 8)`` `int16`: quantised, in natural
        order, without the blocks that only pad an MCU.
    qtables
        For each component, its ``(8, 8)`` `uint16` quantisation table.
    width, height, bits
        The picture as stored, before any EXIF orientation.
    sampling
        Each component's horizontal and vertical sampling factors.
    component_ids
        The numbers that the file gives its components. They can decide the colour space.
    progressive, arithmetic, restart_interval
        How the file was coded. The interval is that of the first scan, in MCUs.
    segments
        The application and comment segments, each whole from its marker on. Those that came after
        the first scan are written there again, as in front they could turn the picture.
    """

    planes: tuple[NDArray[np.int16], ...] = field(repr=False)
    qtables: tuple[NDArray[np.uint16], ...] = field(repr=False)
    width: int
    height: int
    bits: int
    sampling: tuple[tuple[int, int], ...]
    component_ids: tuple[int, ...]
    progressive: bool = False
    arithmetic: bool = False
    restart_interval: int = 0
    segments: tuple[bytes, ...] = field(default=(), repr=False)


def read_coefficients(source: Source, *, limits: Limits | None = None) -> Coefficients:
    """Read the quantised DCT coefficients of a JPEG, without making pixels.

    Raises
    ------
    CodecError
        If the file is lossless or hierarchical, and so has no single set of coefficients.

    Examples
    --------
    >>> import codec, numpy as np
    >>> data = codec.encode(np.zeros((20, 30), np.uint8))
    >>> codec.jpeg.read_coefficients(data).planes[0].shape
    (3, 4, 8, 8)
    """
    data, limits = read_source(source), resolve_limits(limits)
    found = read_planes(data, limits)
    early, late = (_kernels.jpeg_split_segments(each, limits) for each in copy_metadata(data))
    marked = lru_cache(_MOST_SHARED)(LateSegment)
    return replace(found, segments=(*early, *map(marked, late)))


def read_planes(data: bytes, limits: Limits | None) -> Coefficients:
    """The coefficients without the segments, which cost an object each."""
    width, height, bits, progressive, arithmetic, restart_interval, components = (
        _kernels.jpeg_coefficients(data, resolve_limits(limits))
    )
    ids, sampling, tables, columns, blocks = zip(*components, strict=True)
    return Coefficients(
        planes=tuple(
            np.frombuffer(values, np.int16).reshape(-1, count, 8, 8)
            for values, count in zip(blocks, columns, strict=True)
        ),
        qtables=tuple(np.frombuffer(table, np.uint16).reshape(8, 8) for table in tables),
        width=width,
        height=height,
        bits=bits,
        sampling=sampling,
        component_ids=ids,
        progressive=progressive,
        arithmetic=arithmetic,
        restart_interval=restart_interval,
    )
