"""Clips, animations and stacks: `encode_frames`, `save_frames`, `decode_frames`, `iter_frames`."""

import contextlib
import io
from collections.abc import Iterable, Iterator, Sized
from dataclasses import replace
from typing import Any, BinaryIO

import numpy as np

from codec._api.decode_options import DecodeOptions, checked_options
from codec._api.job import Job, prepare, warn_of_unused_bits
from codec._api.rate import CONTROLS, check_control
from codec._api.registry import format_for_path, frames_writer_class, open_source
from codec._api.sequence import write_sequence
from codec._api.steps import check_out, read_frames
from codec._base.checks import file_path, integer, number
from codec._base.errors import CodecError, warn
from codec._base.files import PathLike, Source, write_file
from codec._base.image import ImageLike, Pixels, as_array, as_samples
from codec._base.limits import Limits, check_frames, check_work, resolve_limits
from codec._formats.frames import Timing
from codec._formats.reader import Reader

Durations = float | Iterable[float] | None

_SHARED = ("effort", "tune", "bits", "bands", "nodata", "metadata", "threads")
_MAX_LOOP = 2**32 - 1
_MAX_DURATION = 1e12


def checked_timing(durations: Durations, loop: int | None) -> tuple[Timing, int | None]:
    """The timing, and how many frames there must be for it."""
    loop = None if loop is None else integer("loop", loop, 0, _MAX_LOOP)
    if durations is None:
        return Timing(None, loop), None
    if isinstance(durations, np.ndarray):
        durations = durations.tolist()  # without axes it is one number
    if isinstance(durations, Iterable) and not isinstance(durations, str | bytes):
        each = tuple(number("a duration", value, 0, _MAX_DURATION) for value in durations)
        return Timing(each, loop), len(each)
    return Timing((number("durations", durations, 0, _MAX_DURATION),), loop), None


class _SourceError(Exception):
    """Carries an `OSError` of the frames past the code that would blame it on the output."""


@contextlib.contextmanager
def _errors_of_the_source() -> Iterator[None]:
    try:
        yield
    except _SourceError as carrier:
        error = carrier.args[0]
    else:
        return
    raise error


def _carrying_errors(frames: Iterator[ImageLike]) -> Iterator[ImageLike]:
    try:
        for frame in frames:  # noqa: UP028, as `yield from` would close the caller's generator
            yield frame
    except OSError as error:
        raise _SourceError(error) from None


def _iterate(frames: Iterable[ImageLike]) -> Iterator[ImageLike]:
    if isinstance(frames, np.ndarray) and frames.ndim not in (3, 4):
        raise CodecError(f"frames have shape (N, H, W) or (N, H, W, C); got {frames.shape}")
    # Some arrays, such as Zarr's, can be gone through by index and yet are no `Iterable`.
    is_indexed = hasattr(frames, "__getitem__")
    if isinstance(frames, str | bytes) or not (isinstance(frames, Iterable) or is_indexed):
        raise CodecError(
            f"frames must be an array or an iterable of pictures; got {type(frames).__name__}"
        )
    return _carrying_errors(iter(frames))


def _refuse_count(expected: int, found: object) -> CodecError:
    return CodecError(f"durations has {expected} values, and there are {found} frames")


class _LaterFrames:
    """The frames after the first, as the writer takes them."""

    def __init__(self, first: Pixels, job: Job, expected: int | None) -> None:
        self._kind = first.shape, first.dtype.newbyteorder("=")
        self._job, self._expected = job, expected
        self.bits_in_use = job.bits_in_use(job.request.pixels)

    def checked(self, frames: Iterator[ImageLike]) -> Iterator[Pixels]:
        request, count = self._job.request, 1
        for frame in frames:
            if count == self._expected:
                raise _refuse_count(count, "more")
            array = as_array(frame, request.bands)
            if (array.shape, array.dtype.newbyteorder("=")) != self._kind:
                raise CodecError(
                    f"all frames must be alike: the first is {self._kind[1]} of shape "
                    f"{self._kind[0]}, and frame {count} is {array.dtype} of shape {array.shape}"
                )
            pixels, _, _ = as_samples(array, request.bits, request.signed)
            self.bits_in_use = max(self.bits_in_use, self._job.bits_in_use(pixels))
            count += 1
            yield pixels
        if self._expected not in (None, count):
            raise _refuse_count(self._expected or 0, count)


def _take(options: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    return {name: options.pop(name) for name in names if name in options}


def _write_frames(
    file: BinaryIO,
    frames: Iterable[ImageLike],
    format: str,
    *,
    durations: Durations = None,
    loop: int | None = None,
    keyframe_interval: int | None = None,
    **encode_options: Any,
) -> None:
    writer_type = frames_writer_class(format)
    timing, expected = checked_timing(durations, loop)
    if keyframe_interval is not None:
        keyframe_interval = integer("keyframe_interval", keyframe_interval, 1)
    pictures = _iterate(frames)
    if expected is not None and isinstance(frames, Sized) and len(frames) != expected:
        raise _refuse_count(expected, len(frames))
    try:
        first = next(pictures)
    except StopIteration:
        raise CodecError("there are no frames; a file needs at least one") from None

    control = check_control(**_take(encode_options, CONTROLS))
    shared = _take(encode_options, _SHARED)
    job = prepare(first, format, control, encode_options, **shared)
    if timing != Timing() and not writer_type.holds_timing:
        warn(f"{format} has no place for durations or a loop count; they are left out")
        timing = Timing()
    # A generator may fill one array again and again.
    request = replace(job.request, pixels=job.request.pixels.copy())
    later = _LaterFrames(as_array(first, request.bands), job, expected)
    writer = writer_type(request, job.new_encoder, timing, keyframe_interval)
    write_sequence(writer, later.checked(pictures), control, file)
    warn_of_unused_bits(later.bits_in_use)


def encode_frames(
    frames: Iterable[ImageLike],
    format: str,
    *,
    durations: Durations = None,
    loop: int | None = None,
    keyframe_interval: int | None = None,
    **encode_options: Any,
) -> bytes:
    """Compress a clip, an animation, or the slices of a scan.

    Takes the keywords of `encode`. Rate controls count the whole file, and `bpp` all pixels of all
    frames.

    Parameters
    ----------
    frames
        An array ``(N, H, W)`` or ``(N, H, W, C)``, or any iterable of equal pictures.
    format
        ``"hybrid"`` or ``"dpcm"``, which predict from other frames, or another of docs/frames.md.
    durations
        Milliseconds: one number, or one for each frame.
    loop
        How often an animation plays; 0 is for ever.
    keyframe_interval
        At least every so many frames, one is predicted from no other. Reading starts at such a one.

    Examples
    --------
    >>> stack = np.arange(-60, 60, dtype=np.int16).reshape(4, 5, 6)
    >>> np.array_equal(decode_frames(encode_frames(stack, "dpcm")), stack)
    True
    """
    file = io.BytesIO()
    encode_options.update(durations=durations, loop=loop, keyframe_interval=keyframe_interval)
    with _errors_of_the_source():
        _write_frames(file, frames, format, **encode_options)
    return file.getvalue()


def save_frames(path: PathLike, frames: Iterable[ImageLike], **options: Any) -> None:
    """Encode frames as they come, in the format of the path's suffix; whole or not at all.

    Takes the keywords of `encode_frames`. A file already at `path` is replaced.
    """
    path = file_path("path", path)
    format = format_for_path(path, options.pop("format", None))
    with _errors_of_the_source():
        write_file(path, lambda file: _write_frames(file, frames, format, **options))


def frames_in(count: int, frames: slice) -> range:
    if not isinstance(frames, slice):
        raise CodecError(f"frames must be a slice, such as slice(10, 20); got {frames!r}")
    try:
        return range(count)[frames]
    except (TypeError, ValueError) as error:
        raise CodecError(f"frames is not a slice that can be used: {error}") from None


def _check_work(reader: Reader, count: int, options: DecodeOptions) -> None:
    """For `count` frames like the one that has just been read."""
    window = reader.width * reader.height
    if options.crop is not None:
        left, top, right, bottom = map(int, options.crop)
        window = (right - left) * (bottom - top) * options.read.scale**2
    pixel_bytes = reader.channels_in("bands") << (reader.bits > 8)
    check_work(reader.limits, count, reader.pixels_to_decode(window), pixel_bytes)


def decode_frames(
    source: Source,
    *,
    frames: slice = slice(None),
    out: Pixels | None = None,
    limits: Limits | None = None,
    **decode_options: Any,
) -> Pixels:
    """Decompress the frames or pages of a file, as ``(N, H, W)`` or ``(N, H, W, C)``.

    Takes the keywords of `decode`; `limits` count all that is returned. A still is one frame.

    Parameters
    ----------
    frames
        Which frames to give. Reading starts at the keyframe before the first of them.
    """
    options = checked_options(decode_options)
    with open_source(source, resolve_limits(limits)) as reader:
        chosen = frames_in(reader.frame_count(), frames)
        rising = chosen if chosen.step > 0 else chosen[::-1]
        # An empty result still takes its shape from a frame.
        pictures = read_frames(reader, rising or range(1), options)
        first = next(pictures)
        shape = (len(chosen), *first.shape)
        check_frames(reader.limits, len(chosen), first, allocates=out is None)
        _check_work(reader, to_decode := reader.frames_to_decode(rising), options)
        if out is None:
            out = np.empty(shape, first.dtype)
        else:
            check_out(out, shape, first.dtype.type)
        places = out if chosen.step > 0 else out[::-1]
        places[:1] = first
        for place, frame, pixels in zip(places[1:], rising[1:], pictures, strict=True):
            if (pixels.shape, pixels.dtype) != (place.shape, place.dtype):
                raise CodecError(
                    f"frame {frame} is {pixels.dtype} of shape {pixels.shape}, unlike those before "
                    "it; iter_frames gives frames that differ"
                )
            place[...] = pixels
            _check_work(reader, to_decode, options)  # pages may grow
    return out


def iter_frames(
    source: Source,
    *,
    frames: slice = slice(None),
    limits: Limits | None = None,
    **decode_options: Any,
) -> Iterator[Pixels]:
    """Decompress the frames or pages of a file one by one, each as a new array.

    Takes the keywords of `decode` but `out`; `limits` count each frame by itself. `frames` is a
    rising slice of those to give.
    """
    options, checked_limits = checked_options(decode_options), resolve_limits(limits)

    def opened() -> Iterator[Any]:
        with open_source(source, checked_limits) as reader:
            chosen = frames_in(reader.frame_count(), frames)
            if chosen.step < 0:
                raise CodecError("iter_frames goes forwards; decode_frames takes any slice")
            if not chosen:  # they may be missing because the file is cut, which seeking reports
                reader.seek(0, options.read)
            yield None
            yield from read_frames(reader, chosen, options)

    pictures = opened()
    next(pictures)  # a file that cannot be opened is refused by the call, not by the loop
    return pictures
