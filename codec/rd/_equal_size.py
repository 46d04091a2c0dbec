"""Finds the setting at which a codec writes a file of a given size."""

import math
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral, Real
from typing import Any

from codec._base.image import Pixels
from codec._base.search import find_crossing
from codec.rd._codec import Codec, setting_text
from codec.rd._measure import timed_encode

_MOST_TRIES = 10  # a user's codec may be slow
_CLOSE_ENOUGH = 0.015  # as the log of the ratio of two sizes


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


def _close_in(
    size_at: Callable[[Any], int],
    sizes: Mapping[Any, float],
    target: float,
    done: Callable[[], bool],
) -> None:
    """Call `size_at` on numbers between the two whose `sizes` lie on either side of `target`."""
    by_size = sorted(sizes, key=sizes.__getitem__)
    under = next((value for value in by_size[::-1] if sizes[value] <= target), by_size[0])
    over = next((value for value in by_size if sizes[value] >= target), by_size[-1])
    if sizes[under] == sizes[over]:
        size_at(under)
        return
    # Levels run from `under` to `over`, so the size rises with them whichever way the number goes.
    whole = all(isinstance(value, Integral) for value in sizes)
    span = abs(over - under) if whole else 1

    def excess(level: float) -> float:
        value = under + (over - under) * level / span
        # Three digits, since the caption of a crop shows the setting.
        return math.log(size_at(round(value) if whole else float(f"{value:.3g}")) / target)

    share = math.log(target / sizes[under]) / math.log(sizes[over] / sizes[under])
    find_crossing(excess, 0, span, whole, done, share)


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
    files: dict[Any, bytes] = {}

    def size_at(value: Any) -> int:
        if value not in files:
            files[value] = timed_encode(codec, image, make(value))[0]
        return len(files[value])

    def best() -> Any:
        return min(files, key=lambda value: miss(len(files[value])))

    def done() -> bool:
        return len(files) >= _MOST_TRIES or miss(len(files[best()])) < _CLOSE_ENOUGH

    sizes = {value: known[text] for value in values if (text := setting_text(make(value))) in known}
    sizes |= {end: size_at(end) for end in (min(values), max(values)) if end not in sizes}
    _close_in(size_at, sizes, target, done)
    return make(best()), files[best()]
