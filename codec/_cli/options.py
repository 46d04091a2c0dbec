"""Flags that several commands share, and the parsers of their values."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import click

from codec._limits import DEFAULT_LIMITS, Limits

F = TypeVar("F", bound=Callable[..., Any])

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


def parse_box(text: str) -> tuple[int, ...]:
    if not re.fullmatch(r"\d+(, *\d+){3}", text):
        raise ValueError(f"{text!r} is not LEFT,TOP,RIGHT,BOTTOM")
    return tuple(map(int, text.split(",")))


def parse_tables(path: str) -> list[list[int]]:
    """Read 64 numbers per table from a text file, as cjpeg's -qtables does."""
    text = re.sub(r"#.*", "", Path(path).read_text("utf-8-sig"))
    values = [int(word) for word in text.replace(",", " ").split()]
    if not values or len(values) % 64:
        raise ValueError(f"{path} has {len(values)} numbers; each table needs 64")
    return [values[start : start + 64] for start in range(0, len(values), 64)]


def combine(*options: Callable[[F], F]) -> Callable[[F], F]:
    def decorate(command: F) -> F:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


threads_option = click.option("--threads", type=click.IntRange(1), help="Default: every core.")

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
