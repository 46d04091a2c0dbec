"""What the `colr` boxes say of a picture's colours (T.800 I.5.3.3, T.801 M.11.7.2, T.814 D.4)."""

import struct
from typing import NamedTuple

from codec._formats.boxes import Span
from codec._formats.jpeg2000 import layout
from codec._formats.jpeg2000.parts import Parts
from codec._formats.to_rgb import LumaChroma
from codec._metadata import ColorMarks
from codec._metadata.capacity import CMYK, GREY, RGB, profile_space

_METHOD_BYTES = 3  # the method, and two bytes that rank several boxes
_PROFILE_HEADER = 128
_COLORS_OF_PROFILE = {GREY: 1, RGB: 3, CMYK: 4}
_PARAMETERS = struct.Struct(">3HB")  # as in ITU-T H.273, with the flag for the full range on top
_BT601, _BT709, _BT2020 = (0.299, 0.114), (0.2126, 0.0722), (0.2627, 0.0593)
_MATRICES = {1: _BT709, 5: _BT601, 6: _BT601, 9: _BT2020}
_ROMM = ColorMarks(
    gamma=1 / 1.8, chromaticities=(0.3457, 0.3585, 0.7347, 0.2653, 0.1596, 0.8404, 0.0366, 0.0001)
)


class Space(NamedTuple):
    name: str
    colors: int  # how many channels it takes; 0 for a space that we cannot show
    luma_chroma: LumaChroma | None = None
    marks: ColorMarks | None = None
    profile: Span | None = None


GREYSCALE, SRGB, SYCC = Space("grey", 1), Space("sRGB", 3), Space("sYCC", 3, LumaChroma(*_BT601))
# T.801, table M.25.
_ENUMERATED = {
    1: Space("YCbCr", 3, LumaChroma(*_BT709, is_narrow=True)),
    3: Space("YCbCr", 3, LumaChroma(*_BT601, is_narrow=True)),
    4: Space("YCbCr", 3, LumaChroma(*_BT601, is_narrow=True)),
    12: Space("CMYK", 4),
    14: Space("CIELAB", 0),
    15: Space("bi-level", 1),
    layout.SRGB: SRGB,
    layout.GREYSCALE: GREYSCALE,
    layout.SYCC: SYCC,
    20: Space("e-sRGB", 0),
    21: Space("ROMM RGB", 3, marks=_ROMM),
    24: SYCC._replace(name="e-sYCC"),
}


def guessed_space(steps: list[tuple[int, int]]) -> Space:
    """For channels with these steps between their samples, where nothing names their colours."""
    if len(steps) > 4:
        return Space("none", len(steps))
    if len(steps) < 3:
        return GREYSCALE
    has_coarser_chroma = steps[1] == steps[2] and sum(steps[1]) > sum(steps[0])
    return SYCC if has_coarser_chroma else SRGB


def _of_profile(header: bytes, box: Span, guess: Space) -> Space:
    profile = box._replace(start=box.start + _METHOD_BYTES)
    if (name := profile_space(header)) is None:
        return guess._replace(profile=profile)
    return Space(f"{name} by a profile", _COLORS_OF_PROFILE.get(name, 0), profile=profile)


def _of_parameters(fields: bytes, guess: Space) -> Space:
    primaries, transfer, matrix, flags = _PARAMETERS.unpack_from(fields)
    is_full = flags >> 7
    if max(primaries, transfer) > 255 or (matrix and matrix not in _MATRICES):
        return Space(f"of the H.273 codes {primaries}, {transfer} and {matrix}", 0)
    if matrix == 0 or guess.colors == 1:
        marks = ColorMarks(cicp=(primaries, transfer, 0, is_full))
        return Space("by cICP", min(guess.colors, 3), marks=marks)
    kind = LumaChroma(*_MATRICES[matrix], is_narrow=not is_full)
    return Space("YCbCr by cICP", 3, kind, ColorMarks(cicp=(primaries, transfer, 0, 1)))


def _of_box(parts: Parts, box: Span, guess: Space) -> Space | None:
    """None for a box that readers are to pass over."""
    body = parts.read(box, _METHOD_BYTES + _PROFILE_HEADER)
    method, fields = int.from_bytes(body[:1]), body[_METHOD_BYTES:]
    if method == layout.ENUMERATED and (number := int.from_bytes(fields[:4])):
        return _ENUMERATED.get(number) or Space(f"number {number}", 0)
    if method in (layout.RESTRICTED_PROFILE, layout.ANY_PROFILE) and fields:
        return _of_profile(fields, box, guess)
    if method == layout.PARAMETERS and len(fields) >= _PARAMETERS.size:
        return _of_parameters(fields, guess)
    return None  # with the number 0, which OpenJPEG writes for a space that it was not told


def read_space(parts: Parts, guess: Space) -> Space:
    """The first that we can show, or else the first."""
    unknown = None
    for box in parts.every(b"colr"):
        space = _of_box(parts, box, guess)
        if space and space.colors:
            return space
        unknown = unknown or space
    return unknown or guess
