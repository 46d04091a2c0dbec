"""Finds the setting at which a codec writes a file of a given size."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from codec._image import Pixels
from codec.rd._codec import Codec, setting_text
from codec.rd._measure import timed_encode

_MOST_TRIES = 5
_CLOSE_ENOUGH = 0.015


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _knob(settings: Sequence[Any]) -> tuple[list[Any], Callable[[Any], Any]] | None:
    """If settings differ in one number only: those numbers, and a setting for any other."""
    if all(map(_is_number, settings)):
        return list(settings), lambda value: value
    first = settings[0]
    if not all(isinstance(each, Mapping) and each.keys() == first.keys() for each in settings):
        return None
    varied = [key for key in first if len({setting_text(each[key]) for each in settings}) > 1]
    if len(varied) != 1 or not all(_is_number(each[varied[0]]) for each in settings):
        return None
    return [each[varied[0]] for each in settings], lambda value: {**first, varied[0]: value}


def encode_to_size(
    codec: Codec, image: Pixels, known: Mapping[str, float], target: float
) -> tuple[Any, bytes]:
    """The setting and the file nearest to `target` bytes, within the range of the codec's settings.

    `known` has the sizes that the sweep found, by setting, which spares most of the search.
    """

    def miss(size: float) -> float:
        return abs(math.log(size / target))

    knob = _knob(codec.settings)
    if knob is None:
        nearest = min(
            codec.settings, key=lambda each: miss(known.get(setting_text(each), math.inf))
        )
        return nearest, timed_encode(codec, image, nearest)[0]
    values, make = knob
    whole = all(isinstance(value, Integral) for value in values)
    sizes = {value: known[text] for value in values if (text := setting_text(make(value))) in known}
    ends = [value for value in {min(values), max(values)} if value not in sizes]
    files = {value: timed_encode(codec, image, make(value))[0] for value in ends}
    for _ in range(_MOST_TRIES):
        sizes |= {value: len(data) for value, data in files.items()}
        ordered = sorted(sizes, key=sizes.__getitem__)
        guess = float(np.interp(math.log(target), np.log([sizes[v] for v in ordered]), ordered))
        guess = round(guess) if whole else float(f"{guess:.3g}")
        if guess in files:
            break
        files[guess] = timed_encode(codec, image, make(guess))[0]
        if miss(len(files[guess])) < _CLOSE_ENOUGH:
            break
    best = min(files, key=lambda value: miss(len(files[value])))
    return make(best), files[best]
