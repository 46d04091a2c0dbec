"""Keeps a picture's colours in a format that holds a profile, but not its cICP, gAMA or cHRM."""

from dataclasses import replace

from codec._api.registry import encoder_class
from codec._base.errors import CodecError, warn
from codec._convert.picture import Picture
from codec._metadata import Metadata
from codec._metadata.capacity import lost_marks
from codec._metadata.extras import in_words
from codec._pixels.marks import is_high_range, profile_of_marks


def _profile_for_lost_marks(picture: Picture, format: str) -> bytes | None:
    """None if the format needs none, as where the marks say sRGB."""
    marks = picture.metadata.color
    if not marks or picture.metadata.icc or picture.bands:
        return None
    if not lost_marks(marks, encoder_class(format).holds_metadata):
        return None
    try:
        return profile_of_marks(marks, is_deep=picture.bits > 8)
    except CodecError:  # they make no sense, and the encoder names them
        return None


def _takes_profile(picture: Picture) -> bool:
    """The profile is for RGB, and has no room for light beyond white."""
    marks = picture.metadata.color
    return picture.pixels.shape[2] >= 3 and not (marks and is_high_range(marks))


def loses_colors(picture: Picture, format: str) -> bool:
    return not _takes_profile(picture) and bool(_profile_for_lost_marks(picture, format))


def metadata_for(picture: Picture, format: str) -> Metadata:
    """The picture's, with a profile in the place of marks that the format cannot hold."""
    metadata = picture.metadata
    icc = _profile_for_lost_marks(picture, format) if _takes_profile(picture) else None
    if not icc or not metadata.color:
        return metadata
    names = in_words(lost_marks(metadata.color, encoder_class(format).holds_metadata), "or")
    warn(f"{format.upper()} cannot hold {names}, so it gets an ICC profile of the same colours")
    return replace(metadata, icc=icc, color=None)
