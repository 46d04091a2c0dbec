"""The exceptions and the warning that the package raises."""

import sys
import warnings
from types import FrameType


class CodecError(ValueError):
    """An image, an option or a file that cannot be used."""


class DecodeError(CodecError):
    """A file that is damaged, or in no format that can be read."""


class TruncatedError(DecodeError):
    """A file that ends before its picture does."""


class LimitError(CodecError):
    """A file that needs more than its `Limits` allow."""


class CodecWarning(UserWarning):
    """A damaged file that still decoded, or a result that rests on less data than it should."""


def warn(message: str) -> None:
    """Issue a `CodecWarning` that points at the first caller outside this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "codec":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CodecWarning, stacklevel=level)
