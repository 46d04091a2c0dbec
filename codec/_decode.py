"""`decode`, `info` and `bit_budget`."""

import functools
from dataclasses import replace

import numpy as np

from codec._checks import flag, integer, one_of, thread_count
from codec._errors import CodecError
from codec._files import Source, read_source
from codec._formats import open_reader
from codec._image import Pixels, sample_type
from codec._limits import Limits, check_memory, resolve_limits
from codec._metadata import Info
from codec._orientation import mark_upright, stored_view, upright_size
from codec._reader import MODE_CHANNELS, ReadOptions, scaled

_MODES = (None, *MODE_CHANNELS)


def read_options(mode: str | None, scale: int, truncated: str, threads: int | None) -> ReadOptions:
    """Checking takes a tenth of a thumbnail's time, so the usual answers are kept."""
    try:
        return _checked_options(mode, scale, truncated, threads)
    except TypeError:  # an argument that cannot be hashed
        return _checked_options.__wrapped__(mode, scale, truncated, threads)


@functools.lru_cache(typed=True)
def _checked_options(
    mode: str | None, scale: int, truncated: str, threads: int | None
) -> ReadOptions:
    return ReadOptions(
        one_of("mode", mode, _MODES),
        int(one_of("scale", scale, (1, 2, 4, 8))),
        one_of("truncated", truncated, ("raise", "partial")) == "partial",
        thread_count(threads),
    )


def check_crop(crop: tuple[int, int, int, int], width: int, height: int) -> tuple[int, ...]:
    try:
        left, top, right, bottom = (integer("crop", edge, 0) for edge in crop)
        if left < right <= width and top < bottom <= height:
            return left, top, right, bottom
    except (TypeError, ValueError):
        pass
    raise CodecError(
        f"crop must be (left, top, right, bottom), not empty and inside the {width}x{height} "
        f"picture; got {crop!r}"
    )


def _check_out(out: Pixels, shape: tuple[int, ...], dtype: type[np.generic]) -> None:
    if not isinstance(out, np.ndarray):
        problem = type(out).__name__
    elif out.shape != shape or out.dtype != dtype:
        problem = f"{out.dtype} of shape {out.shape}"
    elif not out.flags.writeable:
        problem = "a read-only one"
    else:
        return
    raise CodecError(
        f"out must be a writable {dtype.__name__} array of shape {shape}; got {problem}"
    )


def decode(
    source: Source,
    *,
    mode: str | None = None,
    scale: int = 1,
    crop: tuple[int, int, int, int] | None = None,
    orient: bool = True,
    out: Pixels | None = None,
    truncated: str = "raise",
    limits: Limits | None = None,
    threads: int | None = None,
) -> Pixels:
    """Decompress an image, recognising its format by content.

    Parameters
    ----------
    source
        Bytes, a buffer, a path or a binary file.
    mode
        ``"L"``, ``"RGB"`` or ``"RGBA"``, or ``"CMYK"`` or ``"YCbCr"`` for the file's own
        components. By default grey stays grey, and CMYK and palette files come as RGB(A).
    scale
        1, 2, 4 or 8: divides the width and the height, rounding up.
    crop
        ``(left, top, right, bottom)`` in output pixels. It equals slicing the full result.
    orient
        Turn the picture upright by its EXIF orientation.
    out
        An array of the result's shape and type to decode into.
    truncated
        ``"raise"``, or ``"partial"`` to get what a cut file holds, with a warning.
    limits
        What the file may ask of the machine.
    threads
        By default, the available cores where that pays. The pixels never depend on it.

    Returns
    -------
    numpy.ndarray
        ``(H, W)`` for grey and ``(H, W, C)`` otherwise; `uint16` above 8 bits, with values
        unscaled.

    Raises
    ------
    DecodeError, TruncatedError, LimitError
        If the file is damaged, cut short, or too large.
    """
    options = read_options(mode, scale, truncated, threads)
    reader = open_reader(read_source(source), resolve_limits(limits))
    orientation = reader.orientation() if flag("orient", orient) else 1
    width, height = upright_size(reader.width, reader.height, orientation)
    if options.scale > 1:
        width, height = scaled(width, options.scale), scaled(height, options.scale)
    box = (0, 0, width, height) if crop is None else check_crop(crop, width, height)
    left, top, right, bottom = box

    rows, columns, channels = bottom - top, right - left, reader.channels_in(mode)
    shape = (rows, columns) if channels == 1 else (rows, columns, channels)
    if out is None:
        check_memory(reader.limits, rows * columns * channels << (reader.bits > 8))
        out = np.empty(shape, sample_type(reader.bits))
    else:
        _check_out(out, shape, sample_type(reader.bits))
    window = out[:, :, None] if channels == 1 else out
    reader.read_into(*stored_view(window, left, top, width, height, orientation), options)
    return out


def info(source: Source, *, orient: bool = True, limits: Limits | None = None) -> Info:
    """Describe a file without decoding its pixels.

    The size and the metadata are those of what `decode` returns with the same `orient`, so
    ``encode(decode(f), metadata=info(f).metadata)`` neither turns a picture twice nor puts a CMYK
    profile on RGB.
    """
    reader = open_reader(read_source(source), resolve_limits(limits))
    width, height = reader.width, reader.height
    metadata, orientation = reader.metadata(), reader.orientation()
    if flag("orient", orient) and orientation != 1:
        width, height = upright_size(width, height, orientation)
        metadata = mark_upright(metadata)
    if reader.own_mode == "CMYK":
        metadata = replace(metadata, icc=None)
    return Info(reader.format, width, height, reader.channels, reader.bits, orientation, metadata)


def bit_budget(source: Source, *, limits: Limits | None = None) -> dict[str, int]:
    """Where the bits of a JPEG or .cdc file go, by part. They sum to eight times its size."""
    return open_reader(read_source(source), resolve_limits(limits)).bit_budget()
