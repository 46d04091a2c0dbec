"""Writes quantised DCT coefficients as a file."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from codec._base.checks import flag, integer, listed, one_of, regular_array, thread_count
from codec._base.errors import CodecError
from codec._base.limits import NO_LIMITS
from codec._formats.jpeg.coding import MAX_RESTART_INTERVAL, MAX_SIDE, Coding, is_arithmetic
from codec._formats.jpeg.multi_picture import is_picture_index
from codec._formats.jpeg.rewriting import lone_picture_segments
from codec._formats.jpeg.segments import END_OF_IMAGE, START_OF_IMAGE, Carried, is_metadata
from codec._formats.jpeg.tables import check_tables
from codec._metadata.extras import warn_of_extras
from codec.jpeg._coefficients import Coefficients, LateSegment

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
    plane = regular_array(f"plane {component}", coefficients.planes[component])
    shape = plane_shape(coefficients, component)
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
    return np.require(plane, np.int16, ["C_CONTIGUOUS", "ALIGNED"])


def _checked_factors(factors: Any) -> tuple[int, int]:
    pair = listed("a pair of sampling factors", factors)
    if len(pair) != 2:
        raise CodecError(f"sampling factors come in pairs; got {factors!r}")
    h, v = (integer("a sampling factor", factor, 1, 4) for factor in pair)
    return h, v


def _checked_header(c: Coefficients) -> Coefficients:
    """A copy with plain numbers and tuples, whatever the caller put in."""
    ids = listed("component_ids", c.component_ids)
    c = replace(
        c,
        planes=tuple(listed("planes", c.planes)),
        bits=one_of("bits", integer("bits", c.bits, 8, 12), (8, 12)),
        width=integer("width", c.width, 1, MAX_SIDE),
        height=integer("height", c.height, 1, MAX_SIDE),
        sampling=tuple(map(_checked_factors, listed("sampling", c.sampling))),
        component_ids=tuple(integer("a component's id", number, 0, 255) for number in ids),
    )
    count = integer("the number of planes", len(c.planes), 1, 4)
    tables = listed("qtables", c.qtables)
    if {len(tables), len(c.sampling), len(ids)} != {count}:
        raise CodecError("each plane needs one table, one pair of sampling factors and an id")
    # Some writers give all one id, by which a scan of one component could not name it. Such ids say
    # nothing of colour, and nor do these.
    are_distinct = len(set(c.component_ids)) == count
    return c if are_distinct else replace(c, component_ids=tuple(range(1, count + 1)))


def _is_whole_metadata(segment: object) -> bool:
    if not isinstance(segment, bytes) or len(segment) < 4:
        return False
    length = segment[2] << 8 | segment[3]
    return segment[0] == 0xFF and is_metadata(segment[1]) and length == len(segment) - 2


def _joined_metadata(segments: Iterable[bytes]) -> Carried:
    early, late = bytearray(), bytearray()  # bytes.join would take 80 bytes more for each segment
    for segment in listed("segments", segments):
        if not _is_whole_metadata(segment):
            raise CodecError("segments must be whole application or comment segments, as bytes")
        if not is_picture_index(segment):
            (late if isinstance(segment, LateSegment) else early).extend(segment)
    return Carried(bytes(early), bytes(late))


def coding_of(c: Coefficients, **given: Any) -> Coding:
    """The way in which the coefficients were coded, but for the options that are given."""
    interval = given.get("restart_interval", c.restart_interval)
    arithmetic = one_of("arithmetic", c.arithmetic, (False, True))
    return Coding(
        flag("progressive", given.get("progressive", c.progressive)),
        is_arithmetic(given["entropy"]) if "entropy" in given else arithmetic,
        integer("restart_interval", interval, 0, MAX_RESTART_INTERVAL),
        search=True,
    )


def write_file(
    coefficients: Coefficients, metadata: Carried, coding: Coding, threads: int
) -> bytes:
    """`metadata` stands in for the segments of the coefficients."""
    c = _checked_header(coefficients)
    count = len(c.planes)
    planes = tuple(_checked_plane(c, i) for i in range(count))
    frame = _kernels.jpeg_write_planes(
        planes, check_tables(c.qtables, count).tobytes(), c.width, c.height, c.bits, c.sampling,
        bytes(c.component_ids), coding, threads,
    )  # fmt: skip
    return b"".join((START_OF_IMAGE, metadata.early, frame, metadata.late, END_OF_IMAGE))


def write_coefficients(coefficients: Coefficients, **options: Any) -> bytes:
    """Write quantised DCT coefficients as a JPEG, with optimal Huffman tables.

    Metadata is kept, but for what points to other pictures or to a video, which are not there.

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
    segments, announced = lone_picture_segments(_joined_metadata(coefficients.segments), NO_LIMITS)
    warn_of_extras(announced)
    return write_file(
        coefficients,
        segments,
        coding_of(coefficients, **given),
        thread_count(given.get("threads")),
    )
