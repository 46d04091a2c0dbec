"""Checks on arguments, with messages that say what would be valid."""

import math
import operator
import os
from collections.abc import Collection, Iterable
from numbers import Real
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from codec._base.errors import CodecError

T = TypeVar("T")

_MAX_THREADS = 1024


def one_of(name: str, value: T, choices: Collection[Any]) -> T:
    try:
        if value in choices:
            return value
    except (TypeError, ValueError):
        pass
    raise CodecError(f"{name} must be one of {', '.join(map(repr, choices))}; got {value!r}")


def _span(low: float, high: float) -> str:
    return f"of at least {low}" if high == math.inf else f"from {low} to {high}"


def integer(name: str, value: Any, low: int, high: float = math.inf) -> int:
    try:
        if not isinstance(value, bool) and low <= operator.index(value) <= high:
            return operator.index(value)
    except TypeError:
        pass
    raise CodecError(f"{name} must be a whole number {_span(low, high)}; got {value!r}")


def number(name: str, value: Any, low: float, high: float = math.inf) -> float:
    real = type(value) in (int, float) or (isinstance(value, Real) and not isinstance(value, bool))
    if real and low <= value <= high and value != math.inf:
        return float(value)
    raise CodecError(f"{name} must be a number {_span(low, high)}; got {value!r}")


def flag(name: str, value: Any) -> bool:
    if value is True or value is False or isinstance(value, np.bool_):
        return bool(value)
    raise CodecError(f"{name} must be True or False; got {value!r}")


def listed(name: str, values: Iterable[T]) -> list[T]:
    try:
        items = iter(values)
    except TypeError:
        raise CodecError(f"{name} must be a list; got {type(values).__name__}") from None
    return list(items)


def regular_array(name: str, values: Any) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except ValueError as error:
        raise CodecError(f"{name} must form an array: {error}") from None


def file_path(name: str, value: Any) -> str:
    try:
        return os.fsdecode(value)
    except TypeError:
        raise CodecError(f"{name} must be the name of a file; got {type(value).__name__}") from None


def thread_count(threads: int | None) -> int:
    """The count as the kernels take it: 0 stands for every available core."""
    if type(threads) is int and 1 <= threads <= _MAX_THREADS:  # the usual case
        return threads
    return 0 if threads is None else min(integer("threads", threads, 1), _MAX_THREADS)
