"""The exceptions and the warning that the package raises."""

import contextlib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from itertools import islice
from types import FrameType


class CodecError(ValueError):
    """An image, an option or a file that cannot be used."""


class DecodeError(CodecError):
    """A file that is damaged, or in no format that can be read."""


class TruncatedError(DecodeError):
    """A file that ends before its picture does."""


class LimitError(CodecError):
    """A file that needs more than its `Limits` allow."""


class BudgetError(CodecError):
    """A budget that no file of the image fits."""


# What bad input or a missing extra can cause. These are reported, and end no run over many files.
EXPECTED_ERRORS = (CodecError, OSError, MemoryError, ImportError)


class CodecWarning(UserWarning):
    """A damaged file that still decoded, or a result that leaves something out."""


@contextlib.contextmanager
def naming(name: str) -> Iterator[None]:
    """Start the message of any `CodecError` with the name of what it is about."""
    try:
        yield
    except CodecError as error:
        raise type(error)(f"{name}: {error}") from None


def name_some(names: Iterable[str], most: int) -> str:
    """A list for a message, which stays short however many there are."""
    first = list(islice(names, most + 1))
    return ", ".join(first[:most]) + (", ..." if len(first) > most else "")


_held: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)


@contextlib.contextmanager
def warnings_held() -> Iterator[list[str]]:
    """Gather this thread's warnings, where `catch_warnings` would take those of all threads."""
    held: list[str] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def hold_warning(message: str) -> bool:
    """Whether `warnings_held` is in force, and has taken the message. It keeps each once."""
    held = _held.get()
    if held is not None and message not in held:
        held.append(message)
    return held is not None


def warn(message: str) -> None:
    """Issue a `CodecWarning` that points at the first caller outside this package."""
    if hold_warning(message):
        return
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] == "codec":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, CodecWarning, stacklevel=level)
