"""What a file may ask of the machine."""

from dataclasses import dataclass, fields

from codec._checks import integer
from codec._errors import CodecError, LimitError


@dataclass(frozen=True)
class Limits:
    """Bounds that a file is checked against before the work is done.

    Attributes
    ----------
    max_pixels
        Width times height.
    max_memory
        Bytes for the decoded picture and the decoder's own buffers.
    max_scans
        Scans in a JPEG. Each one costs a pass over the picture.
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


def check_memory(limits: Limits, size: int) -> None:
    if size > limits.max_memory:
        raise LimitError(
            f"the image needs {size} bytes, more than max_memory={limits.max_memory}; "
            "pass larger Limits if you trust the file"
        )
