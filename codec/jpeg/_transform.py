"""Turns, mirrors and crops a JPEG by moving its coefficients."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec._api.decode_options import check_crop
from codec._base.checks import flag, integer, one_of, thread_count
from codec._base.errors import CodecError
from codec._base.files import Source, read_source
from codec._base.limits import Limits, resolve_limits
from codec._formats.jpeg.extras import trailing_extras
from codec._formats.jpeg.metadata import Headers, read_exif
from codec._formats.jpeg.multi_picture import metadata_without_index
from codec._formats.jpeg.rewriting import lone_picture_segments
from codec._formats.jpeg.segments import tally_segments
from codec._formats.jpeg.trailers import without_trailer_offsets
from codec._metadata.extras import CONTENT, warn_of_extras
from codec._metadata.orientation import read_orientation, stored_view
from codec.jpeg._coefficients import Coefficients, read_planes
from codec.jpeg._write import coding_of, largest_factors, plane_shape, write_file

# Turns and mirrors are matrices that act on (x, y), measured from the centre with y going down.
Matrix = NDArray[Any]
_CLOCKWISE = np.array([[0, -1], [1, 0]])
_FLIPS = {None: np.diag([1, 1]), "horizontal": np.diag([-1, 1]), "vertical": np.diag([1, -1])}


def _upright_matrix(orientation: int) -> Matrix:
    corners: Any = np.moveaxis(np.indices((2, 2))[::-1], 0, 2)
    stored = stored_view(corners, 0, 0, 2, 2, orientation)[0].astype(int)
    return np.column_stack([stored[0, 1] - stored[0, 0], stored[1, 0] - stored[0, 0]])


def _stored_window(c: Coefficients, crop: Any, shown: Matrix) -> Matrix:
    """The first and the last corner of the crop, in the picture as it is stored."""
    size = np.array([c.width, c.height])
    shown_size = abs(shown) @ size
    corners = np.reshape(
        (0, 0, *shown_size) if crop is None else check_crop(crop, *shown_size), (2, 2)
    )
    return np.sort(((2 * corners - shown_size) @ shown + size) // 2, axis=0)


def _align(window: Matrix, mcu: Matrix, mirrored: Matrix, trim: bool) -> Matrix:
    """A picture starts with a whole MCU, and on a mirrored axis the end becomes the start."""
    start, end = window
    aligned = np.array([start + -start % mcu, end - end % mcu * mirrored])
    if np.any(aligned[0] >= aligned[1]):
        raise CodecError(
            f"no whole MCU of {mcu[0]}x{mcu[1]} pixels lies in this part of the picture; "
            "decode it and encode it again"
        )
    if not trim and np.any(aligned != window):
        raise CodecError(
            f"an edge cuts through the MCUs of {mcu[0]}x{mcu[1]} pixels, so the transform cannot "
            "be exact; pass trim=True to drop the partial ones"
        )
    return aligned


def _cut(c: Coefficients, window: Matrix, mcu: Matrix) -> Coefficients:
    width, height = (window[1] - window[0]).tolist()
    cut, planes = replace(c, width=width, height=height), []
    for i, plane in enumerate(c.planes):
        (left, top), (rows, columns) = window[0] // mcu * c.sampling[i], plane_shape(cut, i)
        planes.append(plane[top : top + rows, left : left + columns])
    return replace(cut, planes=tuple(planes))


def _mirror(c: Coefficients, axis: int) -> Coefficients:
    """Along axis 0 or 1 of the planes. The cosines of odd frequency change their sign."""
    signs = np.array([1, -1] * 4, np.int16).reshape((1, 8) if axis else (8, 1))
    return replace(c, planes=tuple(np.flip(plane, axis) * signs for plane in c.planes))


def _transpose(c: Coefficients) -> Coefficients:
    return replace(
        c,
        planes=tuple(plane.transpose(1, 0, 3, 2) for plane in c.planes),
        qtables=tuple(table.T for table in c.qtables),
        width=c.height,
        height=c.width,
        sampling=tuple((v, h) for h, v in c.sampling),
    )


def transform(
    source: Source,
    *,
    rotate: int = 0,
    flip: str | None = None,
    crop: tuple[int, int, int, int] | None = None,
    trim: bool = False,
    limits: Limits | None = None,
) -> bytes:
    """Turn, then mirror, then crop a JPEG, without quantising it again.

    All three act on the picture as `decode` shows it. The EXIF orientation stays as it is; sizes
    and resolution are corrected, and the thumbnail goes. So does whatever follows the picture, with
    a warning if that is a gain map, a video or another picture.

    Parameters
    ----------
    rotate
        Degrees clockwise, a multiple of 90.
    flip
        ``"horizontal"`` swaps left and right, and ``"vertical"`` top and bottom.
    crop
        ``(left, top, right, bottom)`` in the turned and mirrored picture.
    trim
        Drop the partial MCUs that prevent an exact transform, instead of raising.

    Examples
    --------
    >>> import codec, numpy as np
    >>> data = codec.encode(np.zeros((16, 40), np.uint8))
    >>> codec.decode(transform(data, rotate=90)).shape
    (40, 16)
    """
    if integer("rotate", rotate, -360, 360) % 90:
        raise CodecError(f"rotate must be a multiple of 90 degrees; got {rotate}")
    change = _FLIPS[one_of("flip", flip, _FLIPS)] @ np.linalg.matrix_power(
        _CLOCKWISE, rotate // 90 % 4
    )
    data = read_source(source)
    c = read_planes(data, limits)
    upright = _upright_matrix(read_orientation(read_exif(Headers(data), [])))
    stored_change = upright.T @ change @ upright
    mirrored, mcu = stored_change.sum(0) < 0, 8 * np.array(largest_factors(c))
    window = _stored_window(c, crop, change @ upright)
    old_size = c.width, c.height
    c = _cut(c, _align(window, mcu, mirrored, flag("trim", trim)), mcu)
    for axis in np.flatnonzero(mirrored[::-1]):
        c = _mirror(c, int(axis))
    if transposed := not stored_change[0, 0]:
        c = _transpose(c)
    has_moved = transposed or mirrored.any() or (c.width, c.height) != old_size
    size = (c.width, c.height) if has_moved else None
    carried = metadata_without_index(without_trailer_offsets(data, tally_segments(data).end))
    segments, announced = lone_picture_segments(carried, resolve_limits(limits), size, transposed)
    lost = trailing_extras(data, announced)
    warn_of_extras([*announced, *(name for name in lost if name in CONTENT)])
    return write_file(c, segments, coding_of(c), thread_count(None))
