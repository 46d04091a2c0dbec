"""Flags that several commands share, and the parsers of their values."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from codec._base.limits import DEFAULT_LIMITS, Limits
from codec._base.text import text_lines
from codec._metadata.values import STRIP_LEVELS

F = TypeVar("F", bound=Callable[..., Any])

TABLE_SIZE = 64

_UNITS = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9, "ki": 2**10, "mi": 2**20, "gi": 2**30}


def parse_size(text: str) -> int:
    match = re.fullmatch(r"(\d{1,20}(?:\.\d+)?) ?([kmg]i?|)b?", str(text).lower())
    if not match or not (size := round(float(match[1]) * _UNITS[match[2]])):
        raise ValueError(f"{text!r} is not a size such as 20000, 200k or 1.5M")
    return size


def parse_target(text: str) -> tuple[str, float]:
    metric, _, value = text.partition("=")
    try:
        return metric, float(value)
    except ValueError:
        raise ValueError(f"{text!r} is not a target such as ssimulacra2=80") from None


def parse_formats(text: str) -> str | tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(","))
    return names if len(names) > 1 else names[0]


def parse_dimensions(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"(\d{1,10})(?: ?[x,] ?(\d{1,10}))?", text.lower())):
        raise ValueError(f"{text!r} is not a size such as 1600x1200, or 1600 for a square")
    return int(match[1]), int(match[2] or match[1])


def parse_frames(text: str) -> slice:
    if not re.fullmatch(r"-?\d+|(-?\d+)?:(-?\d+)?(:\d*)?", text):
        raise ValueError(f"{text!r} is neither a frame, such as 0, nor a range, such as 10:20")
    if ":" not in text:
        return slice(int(text), int(text) + 1 or None)
    return slice(*(int(part) if part else None for part in text.split(":")))


def parse_durations(text: str) -> float | list[float]:
    try:
        each = [float(part) for part in text.split(",")]
    except ValueError:
        raise ValueError(f"{text!r} is not milliseconds, such as 40 or 40,40,500") from None
    return each if len(each) > 1 else each[0]


def parse_box(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d+(, *\d+){3}", text):
        raise ValueError(f"{text!r} is not LEFT,TOP,RIGHT,BOTTOM")
    return tuple(map(int, text.split(",")))


def read_tables(path: str) -> list[list[int]]:
    """Read 64 numbers per table from a text file, as cjpeg's -qtables does."""
    values = []
    for number, line in enumerate(text_lines(Path(path).read_bytes()), 1):
        # A spreadsheet may put commas or semicolons between the numbers, and quotes around them.
        for word in re.findall(r'[^\s,;"]+', line.partition("#")[0]):
            if not re.fullmatch(r"[+-]?\d{1,20}", word):
                raise click.UsageError(
                    f"{path}, line {number}: expected a whole number; got {word[:40]!r}"
                )
            values.append(int(word))
    if not values or len(values) % TABLE_SIZE:
        raise click.UsageError(f"{path} has {len(values)} numbers; each table needs {TABLE_SIZE}")
    return [values[start : start + TABLE_SIZE] for start in range(0, len(values), TABLE_SIZE)]


def combine(*options: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


threads_option = click.option("--threads", type=click.IntRange(1), help="Default: every core.")

strip_option = click.option(
    "--strip",
    type=click.Choice(STRIP_LEVELS),
    help="Remove position, owner and the like, or all but what the picture needs.",
)

limit_options = combine(
    click.option("--max-pixels", type=parse_size, metavar="N", help="Refuse larger images."),
    click.option("--max-memory", type=parse_size, metavar="BYTES", help="Refuse to use more."),
    click.option("--max-scans", type=click.IntRange(1), help="Refuse a JPEG with more scans."),
)


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user set. Flags must default to None."""
    return {name: value for name, value in options.items() if value is not None}


def pop_limits(options: dict[str, Any]) -> Limits:
    return Limits(**given({name: options.pop(name) for name in vars(DEFAULT_LIMITS)}))
