"""NumPy's .npy files, which hold an array and nothing about it."""

import io
import math
from typing import Any

import numpy as np

from codec._base.errors import DecodeError, TruncatedError
from codec._base.image import Pixels
from codec._base.limits import Limits, check_pixels
from codec._formats.foreign.errors import translated_errors
from codec._formats.reader import InPlaceReader, ReadOptions

_MOST_CHANNELS = 4


def _as_frames(array: Pixels) -> Pixels:
    """``(N, H, W, C)``. Three axes are one picture if the last is short enough for channels."""
    if array.ndim == 2:
        return array[None, :, :, None]
    if array.ndim == 3:
        return array[None] if array.shape[2] <= _MOST_CHANNELS else array[..., None]
    return array


def _read_header(file: io.BytesIO) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    """The shape, whether the order is Fortran's, and the type."""
    npy = np.lib.format
    with translated_errors("npy"):
        is_first_version = npy.read_magic(file) == (1, 0)
        return (npy.read_array_header_1_0 if is_first_version else npy.read_array_header_2_0)(file)


def _problem(shape: tuple[int, ...], dtype: np.dtype[Any]) -> str | None:
    if dtype.kind not in "iu" or dtype.itemsize > 2:
        return f"the array is {dtype}; codec takes integers of 8 or 16 bits"
    if not 2 <= len(shape) <= 4 or min(shape) < 1:
        return f"an array of shape {shape} is neither a picture nor frames"
    return None


def why_no_picture(start: bytes) -> str | None:
    """For a file that starts so. None if it holds pictures, or is damaged and so may have."""
    try:
        shape, _, dtype = _read_header(io.BytesIO(start))
    except DecodeError:
        return None
    return _problem(shape, dtype)


class NpyReader(InPlaceReader):
    format = "npy"

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        shape, is_fortran, dtype = _read_header(file := io.BytesIO(data))
        if problem := _problem(shape, dtype):
            raise DecodeError(problem)
        if len(data) < (size := file.tell() + math.prod(shape) * dtype.itemsize):
            raise TruncatedError(
                f"the .npy file ends at byte {len(data)} of {size}; this needs the whole file"
            )
        samples = np.frombuffer(data, dtype, math.prod(shape), file.tell())
        self._array = samples.reshape(shape, order="F" if is_fortran else "C")
        self.bits, self.signed, self._frame = 8 * dtype.itemsize, dtype.kind == "i", 0
        self._show(_as_frames(self._array))

    def _show(self, frames: Pixels) -> None:
        self._frames = frames
        _, self.height, self.width, self.channels = frames.shape
        check_pixels(self.limits, self.width, self.height)
        self.bands = self.channels if self.channels > _MOST_CHANNELS else None

    def take_as_bands(self) -> None:
        """The caller knows better: three axes are one picture, however long the last is."""
        if self._array.ndim == 3:
            self._show(self._array[None])
        self.bands = self.channels

    def frame_count(self) -> int:
        return len(self._frames)

    def seek(self, frame: int, options: ReadOptions) -> None:
        self._frame = frame

    def fill(self, picture: Pixels, options: ReadOptions) -> None:
        picture[...] = self._frames[self._frame]
        if self.signed:
            picture ^= 1 << self.bits - 1
