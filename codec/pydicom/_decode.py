"""Decodes one frame for pydicom.

Frames leave with the components that they were coded in, and with the photometric interpretation
that is true of those. pydicom alone then turns YBR into RGB, unless its caller wants them raw.
"""

from collections.abc import Callable

import numpy as np
from pydicom import uid
from pydicom.pixels.decoders.base import DecodeRunner

from codec import _kernels
from codec._base.errors import DecodeError
from codec._base.image import Pixels, sample_type, to_signed
from codec._base.limits import DEFAULT_LIMITS
from codec._formats.jpeg.reader import JpegReader
from codec._formats.jpeg2000.reader import Jpeg2000Reader
from codec._formats.reader import Reader, ReadOptions

_APP14, _ADOBE_TRANSFORM, _ADOBE_YCBCR = 0xEE, slice(11, 12), b"\1"
_RGB, _YBR = "RGB", "YBR_FULL"


def _samples(reader: Reader, mode: str | None, runner: DecodeRunner) -> Pixels:
    shape = reader.height, reader.width, reader.channels_in(mode)
    if shape != (stated := (runner.rows, runner.columns, runner.samples_per_pixel)):
        raise DecodeError(
            f"the frame has {shape} rows, columns and samples, and its data set says {stated}"
        )
    samples: Pixels = np.empty(shape, sample_type(reader.bits))
    reader.read_into(samples, 0, 0, ReadOptions(mode, 1, False, 0, plain=True))
    return to_signed(samples, reader.bits) if reader.signed else samples


def _jpeg(frame: bytes, runner: DecodeRunner) -> tuple[Pixels, str]:
    """Without a mark, only the data set says whether the components are RGB (PS3.5, 8.2.1)."""
    reader = JpegReader(frame, DEFAULT_LIMITS)
    marks = _kernels.jpeg_segments(frame, [_APP14], b"Adobe", True, 1)
    is_ybr = any(body[_ADOBE_TRANSFORM] == _ADOBE_YCBCR for *_, body in marks)
    samples = _samples(reader, reader.own_mode, runner)
    return samples, _YBR if is_ybr else runner.photometric_interpretation


def _jpeg2000(frame: bytes, runner: DecodeRunner) -> tuple[Pixels, str]:
    """Undoing the codestream's colour transform gives RGB, whatever else is said (PS3.5, 8.2.4)."""
    reader, stated = Jpeg2000Reader(frame, DEFAULT_LIMITS), runner.photometric_interpretation
    samples = _samples(reader, reader.own_mode, runner)
    if reader.parts.stream.has_color_transform:
        return samples, _RGB
    if reader.own_mode == "YCbCr":
        return samples, _YBR
    return samples, _RGB if stated in ("YBR_RCT", "YBR_ICT") else stated


SYNTAXES: dict[str, Callable[[bytes, DecodeRunner], tuple[Pixels, str]]] = {
    uid.JPEGBaseline8Bit: _jpeg,
    uid.JPEGExtended12Bit: _jpeg,
    uid.JPEGLossless: _jpeg,
    uid.JPEGLosslessSV1: _jpeg,
    uid.JPEG2000Lossless: _jpeg2000,
    uid.JPEG2000: _jpeg2000,
    uid.HTJ2KLossless: _jpeg2000,
    uid.HTJ2KLosslessRPCL: _jpeg2000,
    uid.HTJ2K: _jpeg2000,
}


def is_available(syntax: str) -> bool:
    return syntax in SYNTAXES


def _in_cells(samples: Pixels, size: int) -> Pixels:
    """With the bytes that Bits Allocated gives each. The sign stays the codestream's own: where
    Pixel Representation disagrees, pydicom reads the same bits anew."""
    cells = samples.astype(f"<{samples.dtype.kind}{size}", copy=False)
    if size < samples.itemsize and not np.array_equal(cells, samples):
        raise DecodeError(f"the frame has samples of more than the {8 * size} bits allocated")
    return cells


def code_frame(frame: bytes, runner: DecodeRunner) -> bytes:
    samples, interpretation = SYNTAXES[runner.transfer_syntax](bytes(frame), runner)
    cells = _in_cells(samples, runner.pixel_dtype.itemsize)
    if runner.samples_per_pixel > 1:
        runner.set_option("planar_configuration", 0)
    if runner.samples_per_pixel == 3:
        is_upsampled = interpretation == "YBR_FULL_422"
        runner.set_option("photometric_interpretation", _YBR if is_upsampled else interpretation)
    return cells.tobytes()
