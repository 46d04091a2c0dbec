"""Writes a picture as NumPy's .npy file."""

import io

import numpy as np

from codec._base.errors import warn
from codec._base.limits import Limits, check_frames
from codec._convert.outputs import NPY
from codec._convert.picture import Picture
from codec._formats.frames import Timing
from codec._metadata.capacity import Capacity, fit_metadata, profile_space


def write_array(picture: Picture, limits: Limits) -> bytes:
    """What `decode` gives of a still, or `decode_frames` of frames."""
    first, metadata = picture.pixels, picture.metadata
    check_frames(limits, picture.count, first)
    shape = first.shape if picture.bands or first.shape[2] > 1 else first.shape[:2]
    shape = shape if picture.count == 1 else (picture.count, *shape)
    file = io.BytesIO()
    header = {"descr": first.dtype.str, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file, header)
    for frame in picture.frames():
        file.write(np.ascontiguousarray(frame).data)
    for message in fit_metadata(metadata, Capacity(), profile_space(metadata.icc), NPY)[1]:
        warn(message)
    if picture.timing != Timing():
        warn(f"{NPY} has no place for durations or a loop count; they are left out")
    return file.getvalue()
