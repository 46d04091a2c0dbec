"""The fields of `Metadata` that are not bytes: checked, and put in one hashable form."""

import numbers
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from codec._base.checks import integer
from codec._base.errors import CodecError

Dpi = tuple[float, float]
Text = tuple[tuple[str, str], ...]

COMMENT = "Comment"  # the name in `text` of what JPEG and GIF hold without one

STRIP_LEVELS = ("private", "all")
# The most comments, entries of text or segments of a kind that are read. Floods have millions.
MOST_PARTS = 2**12

CM_PER_INCH = 2.54
# Resolutions that PNG's 31 bits of pixels per metre can state.
MIN_DPI, MAX_DPI = 0.0254, 5e7
# PNG stores gamma and chromaticities as 31-bit multiples of 1 / FRACTION_SCALE.
FRACTION_SCALE = 100_000
_MAX_FRACTION = (2**31 - 1) / FRACTION_SCALE

# The usual types come first, since asking an abstract class takes several times as long.
_REALS, _ITERABLES = (float, numbers.Real), (tuple, Iterable)


class ColorMarks(NamedTuple):
    """What a file says of its colours without a profile. Each is None where it says nothing."""

    # ITU-T H.273: primaries, transfer function, matrix, and 1 for the full range.
    cicp: tuple[int, ...] | None = None
    gamma: float | None = None  # as PNG's gAMA: samples are light to this power, such as 0.45455
    chromaticities: tuple[float, ...] | None = None  # x and y of white, red, green and blue
    srgb: int | None = None  # the rendering intent, 0 to 3, of a picture that is marked as sRGB

    def is_narrow(self) -> bool:
        """Whether black and white lie inside the samples' range, as in video.

        With a matrix, the range is that of the YCbCr which a reader has turned into RGB already.
        """
        return self.cicp is not None and not any(self.cicp[2:])


def _number(name: str, value: Any, low: float, high: float) -> float:
    if isinstance(value, _REALS) and low <= float(value) <= high:
        return float(value)
    raise CodecError(f"Metadata.{name} takes numbers from {low:g} to {high:g}; got {value!r}")


def _items(name: str, value: Any, count: int) -> tuple[Any, ...]:
    items = tuple(value) if isinstance(value, _ITERABLES) and not isinstance(value, str) else ()
    if len(items) != count:
        raise CodecError(f"Metadata.{name} takes {count} values; got {value!r}")
    return items


def checked_dpi(value: Any) -> Dpi | None:
    if value is None:
        return None
    x, y = (value, value) if isinstance(value, numbers.Real) else _items("dpi", value, 2)
    return _number("dpi", x, MIN_DPI, MAX_DPI), _number("dpi", y, MIN_DPI, MAX_DPI)


def stated_dpi(x: float, y: float) -> Dpi | None:
    """The resolution that a file states, or None if it is impossible."""
    return (x, y) if MIN_DPI <= x <= MAX_DPI and MIN_DPI <= y <= MAX_DPI else None


def _string(value: Any) -> str:
    if not isinstance(value, str):
        raise CodecError(f"Metadata.text takes (name, string) pairs; got {type(value).__name__}")
    try:
        value.encode()
    except UnicodeEncodeError as error:
        raise CodecError(f"Metadata.text must be valid Unicode: {error}") from None
    return str.__str__(value)


def checked_text(value: Any) -> Text:
    if value is None or (isinstance(value, tuple) and not value):
        return ()
    if isinstance(value, str | bytes) or not isinstance(value, Iterable):
        raise CodecError(f"Metadata.text takes (name, string) pairs; got {type(value).__name__}")
    entries = value.items() if isinstance(value, Mapping) else value
    pairs = (_items("text, for each entry,", entry, 2) for entry in entries)
    return tuple((_string(name), _string(string)) for name, string in pairs)


def _fraction(name: str, value: Any, low: float) -> float:
    return round(_number(name, value, low, _MAX_FRACTION) * FRACTION_SCALE) / FRACTION_SCALE


def checked_color(value: Any) -> ColorMarks | None:
    if value is None:
        return None
    if isinstance(value, Mapping) and set(value) <= set(ColorMarks._fields):
        value = ColorMarks(**value)
    if not isinstance(value, tuple) or len(value) != len(ColorMarks._fields):
        raise CodecError(
            "Metadata.color is what `info` gave, or a dict with some of "
            f"{', '.join(ColorMarks._fields)}; got {value!r}"
        )
    cicp, gamma, points, srgb = value
    if cicp is not None:
        cicp = tuple(integer("cicp", code, 0, 255) for code in _items("color.cicp", cicp, 4))
    if gamma is not None:
        gamma = _fraction("color.gamma", gamma, 1 / FRACTION_SCALE)
    if points is not None:
        name = "color.chromaticities"
        points = tuple(_fraction(name, point, 0) for point in _items(name, points, 8))
    if srgb is not None:
        srgb = integer("srgb", srgb, 0, 3)
    marks = ColorMarks(cicp, gamma, points, srgb)
    return None if marks == ColorMarks() else marks
