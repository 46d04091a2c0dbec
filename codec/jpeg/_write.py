"""Writes quantised DCT coefficients as a file."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from codec._checks import flag, integer, one_of, thread_count
from codec._errors import CodecError
from codec.jpeg._coding import MAX_RESTART_INTERVAL, MAX_SIDE, Coding, is_arithmetic
from codec.jpeg._coefficients import Coefficients
from codec.jpeg._multi_picture import is_picture_index
from codec.jpeg._segments import END_OF_IMAGE, START_OF_IMAGE, is_metadata
from codec.jpeg._tables import check_tables

_OPTIONS = ("progressive", "entropy", "restart_interval", "threads")


def largest_factors(coefficients: Coefficients) -> tuple[int, int]:
    across, down = zip(*coefficients.sampling, strict=True)
    return max(across), max(down)


def plane_shape(coefficients: Coefficients, component: int) -> tuple[int, int]:
    """The rows and columns of blocks that hold a component's samples."""
    (h, v), (max_h, max_v) = coefficients.sampling[component], largest_factors(coefficients)
    return -(-coefficients.height * v // (8 * max_v)), -(-coefficients.width * h // (8 * max_h))


def fits_precision(plane: NDArray[Any], bits: int) -> bool:
    """Whether the codes of T.81 F.1.2 can hold the AC values and every difference of DC values."""
    limit, flat = 4 << bits, plane.reshape(-1, 64)
    dc, ac = flat[:, 0], flat[:, 1:]
    dc_span = max(int(dc.max()), 0) - min(int(dc.min()), 0)
    return dc_span < 2 * limit and -limit < int(ac.min()) and int(ac.max()) < limit


def _checked_plane(coefficients: Coefficients, component: int) -> NDArray[np.int16]:
    plane, shape = np.asarray(coefficients.planes[component]), plane_shape(coefficients, component)
    if plane.shape != (*shape, 8, 8) or plane.dtype.kind not in "iu":
        raise CodecError(
            f"plane {component} must be integers of shape {(*shape, 8, 8)} for this size and "
            f"sampling; got {plane.dtype} of shape {plane.shape}"
        )
    if not fits_precision(plane, coefficients.bits):
        limit = 4 << coefficients.bits
        raise CodecError(
            f"plane {component} is out of range; with {coefficients.bits}-bit samples, keep DC "
            f"values from {-limit} to {limit - 1} and the others from {1 - limit} to {limit - 1}"
        )
    return np.ascontiguousarray(plane, np.int16)


def _check_header(c: Coefficients) -> None:
    one_of("bits", integer("bits", c.bits, 8, 12), (8, 12))
    integer("width", c.width, 1, MAX_SIDE)
    integer("height", c.height, 1, MAX_SIDE)
    count = integer("the number of planes", len(c.planes), 1, 4)
    ids = {integer("a component's id", number, 0, 255) for number in c.component_ids}
    if {len(c.qtables), len(c.sampling), len(c.component_ids), len(ids)} != {count}:
        raise CodecError("each plane needs one table, one pair of sampling factors and its own id")
    for factors in c.sampling:
        if np.shape(factors) != (2,):
            raise CodecError(f"sampling factors come in pairs; got {factors!r}")
        for factor in factors:
            integer("a sampling factor", factor, 1, 4)
    for segment in c.segments:
        whole = (
            isinstance(segment, bytes) and int.from_bytes(segment[2:4], "big") == len(segment) - 2
        )
        if not (whole and len(segment) >= 4 and segment[0] == 0xFF and is_metadata(segment[1])):
            raise CodecError("segments must be whole application or comment segments, as bytes")


def write_file(coefficients: Coefficients, coding: Coding, threads: int) -> bytes:
    _check_header(coefficients)
    count = len(coefficients.planes)
    checked = replace(
        coefficients,
        planes=tuple(_checked_plane(coefficients, i) for i in range(count)),
        qtables=tuple(
            np.ascontiguousarray(table) for table in check_tables(coefficients.qtables, count)
        ),
    )
    frame = _kernels.jpeg_write_planes(checked, coding, threads)
    return b"".join((START_OF_IMAGE, *coefficients.segments, frame, END_OF_IMAGE))


def write_coefficients(coefficients: Coefficients, **options: Any) -> bytes:
    """Write quantised DCT coefficients as a JPEG, with optimal Huffman tables.

    Metadata is kept, but for the index of a multi-picture file, whose other pictures are not there.

    Parameters
    ----------
    coefficients
        As `read_coefficients` returns them, changed in place or by `dataclasses.replace`.
    **options
        ``progressive``, ``entropy`` and ``restart_interval``, by default as in `coefficients`, and
        ``threads``.

    Raises
    ------
    CodecError
        If the planes do not match the size, or hold values that JPEG cannot code.

    Examples
    --------
    >>> import codec, numpy as np
    >>> found = codec.jpeg.read_coefficients(codec.encode(np.zeros((8, 8), np.uint8)))
    >>> found.planes[0][...] = 0
    >>> int(codec.decode(write_coefficients(found))[0, 0])
    128
    """
    if not isinstance(coefficients, Coefficients):
        raise CodecError(
            f"expected what read_coefficients returns; got {type(coefficients).__name__}"
        )
    for name in options:
        one_of("an option", name, _OPTIONS)
    given = {name: value for name, value in options.items() if value is not None}
    interval = given.get("restart_interval", coefficients.restart_interval)
    coding = Coding(
        flag("progressive", given.get("progressive", coefficients.progressive)),
        is_arithmetic(given["entropy"]) if "entropy" in given else coefficients.arithmetic,
        integer("restart_interval", interval, 0, MAX_RESTART_INTERVAL),
        search=True,
    )
    kept = tuple(segment for segment in coefficients.segments if not is_picture_index(segment))
    return write_file(
        replace(coefficients, segments=kept), coding, thread_count(given.get("threads"))
    )
