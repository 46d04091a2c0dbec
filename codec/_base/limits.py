"""What a file may ask of the machine."""

from collections.abc import Sized
from dataclasses import dataclass, fields, replace

from codec._base.checks import integer
from codec._base.errors import CodecError, LimitError
from codec._base.image import Pixels


@dataclass(frozen=True)
class Limits:
    """Bounds that a file is checked against before the work is done.

    Attributes
    ----------
    max_pixels
        Width times height, of all the frames that a call returns.
    max_memory
        Bytes for the decoded picture, with the buffers of the JPEG and .cdc decoders. A whole call
        takes at most three times as much, beside the file itself.
    max_scans
        Scans in a JPEG, or changes of progression in JPEG 2000. Each one costs a pass over the
        picture.
    """

    max_pixels: int = 2**28
    max_memory: int = 2**32
    max_scans: int = 256

    def __post_init__(self) -> None:
        for field in fields(self):
            value = integer(field.name, getattr(self, field.name), 1)
            object.__setattr__(self, field.name, min(value, 2**64 - 1))


DEFAULT_LIMITS = Limits()
NO_LIMITS = Limits(2**64, 2**64, 2**64)  # for files that we have just written

# A decoder's tables and a file's profile do not shrink with the picture, so a `max_memory` that
# fits a small picture exactly still leaves this much for them.
_SMALLEST_ALLOWANCE = 2**21
# A call may decode this many times what it may return, and so much under any limits. The core has
# the same rule for reaching one frame, in core/cdc/work.c.
WORK_FACTOR, _LEAST_WORK = 32, 2**25


def resolve_limits(limits: Limits | None) -> Limits:
    if limits is None:
        return DEFAULT_LIMITS
    if not isinstance(limits, Limits):
        raise CodecError(f"limits must be a codec.Limits; got {limits!r}")
    return limits


def check_pixels(limits: Limits, width: int, height: int) -> None:
    if width * height > limits.max_pixels:
        raise LimitError(
            f"the image is {width}x{height} pixels, more than max_pixels={limits.max_pixels}; "
            "pass larger Limits if you trust the file"
        )


def _too_much(what: str, limits: Limits) -> LimitError:
    return LimitError(
        f"{what}, more than max_memory={limits.max_memory}; "
        "pass larger Limits if you trust the file"
    )


def check_memory(limits: Limits, size: int) -> None:
    """For one picture."""
    if size > limits.max_memory:
        raise _too_much(f"the image needs {size} bytes", limits)


def check_frames(limits: Limits, count: int, frame: Pixels, *, allocates: bool = True) -> None:
    """For a result of `count` frames like this one."""
    if (pixels := count * frame.shape[0] * frame.shape[1]) > limits.max_pixels:
        raise LimitError(
            f"the {count} frames have {pixels} pixels, more than max_pixels={limits.max_pixels}; "
            "use iter_frames, or pass larger Limits if you trust the file"
        )
    if allocates and count * frame.nbytes > limits.max_memory:
        raise _too_much(f"the {count} frames need {count * frame.nbytes} bytes", limits)


def check_work(limits: Limits, count: int, pixels: int, pixel_bytes: int) -> None:
    """For decoding `count` frames of so many pixels, however little of them is returned."""
    for name, amount in ("max_pixels", pixels), ("max_memory", pixels * pixel_bytes):
        limit = getattr(limits, name)
        if count * amount > max(WORK_FACTOR * limit, _LEAST_WORK):
            raise LimitError(
                f"this has to decode {count} frames, too many for {name}={limit}; "
                "use iter_frames, or pass larger Limits if you trust the file"
            )


def peak_allowance(limits: Limits) -> int:
    """The most that a call may hold at one time, its result included."""
    return 3 * max(limits.max_memory, _SMALLEST_ALLOWANCE)


def check_peak(limits: Limits, size: int, part: str) -> None:
    """For all that is held while another library works on `part` of a file."""
    if size > peak_allowance(limits):
        raise _too_much(f"reading {part} takes {size} bytes", limits)


def with_least_allowance(limits: Limits) -> Limits:
    """For a kernel whose tables come on top of a picture that has been counted."""
    is_enough = limits.max_memory >= _SMALLEST_ALLOWANCE
    return limits if is_enough else replace(limits, max_memory=_SMALLEST_ALLOWANCE)


def metadata_allowance(limits: Limits) -> int:
    """The most that a file's profile, EXIF and XMP may have together."""
    return max(limits.max_memory, _SMALLEST_ALLOWANCE)


def check_metadata(limits: Limits, *parts: Sized | None) -> None:
    if (size := sum(len(part) for part in parts if part)) > metadata_allowance(limits):
        raise _too_much(f"the metadata has at least {size} bytes", limits)
