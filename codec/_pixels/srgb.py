"""Finds out what a picture's colours mean, and so how to convert them to sRGB."""

import functools
from typing import NamedTuple

from codec._base.errors import CodecError
from codec._metadata import Metadata
from codec._metadata.exif import Exif
from codec._pixels.little_cms import Profile
from codec._pixels.marks import ADOBE_RGB, is_high_range, profile_of_marks

# The profiles that fit each kind of sample. Grey pictures often keep the one of an RGB original.
_FITTING = {"L": ("L", "RGB"), "RGB": ("RGB",), "CMYK": ("CMYK",)}

# The pictures of a batch mostly share a few profiles, and setting one up takes milliseconds.
_open_profile = functools.lru_cache(4)(Profile)


class Conversion(NamedTuple):
    tagged: bool = False  # the picture says what its colours mean, and the result is sRGB
    profile: Profile | None = None  # None if the samples stay as they are
    warnings: tuple[str, ...] = ()


def _fitting_profile(icc: bytes, mode: str) -> Profile | None:
    profile = _open_profile(icc)
    if profile.mode not in _FITTING[mode]:
        kind = "grey" if profile.mode == "L" else profile.mode
        raise CodecError(f"its ICC profile is for {kind}, which its samples are not")
    return None if profile.is_srgb else profile


def find_conversion(metadata: Metadata, mode: str) -> Conversion:
    """For a picture that is stored as "L", "RGB" or "CMYK"."""
    warnings = []
    if metadata.icc:
        try:
            return Conversion(True, _fitting_profile(metadata.icc, mode))
        except CodecError as problem:
            warnings.append(f"{problem}, and was not applied")
    marks = metadata.color or (ADOBE_RGB if Exif(metadata.exif).is_adobe_rgb() else None)
    if marks is None or mode == "CMYK":
        return Conversion(warnings=tuple(warnings))
    try:
        icc = profile_of_marks(marks)
    except CodecError as problem:
        return Conversion(warnings=(*warnings, f"{problem}, so its colours were not converted"))
    if is_high_range(marks):
        warnings.append("it has a high dynamic range, whose highlights were squeezed into sRGB")
    return Conversion(True, _fitting_profile(icc, mode) if icc else None, tuple(warnings))
