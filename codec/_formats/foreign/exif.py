"""Brings EXIF into line with what a container says, or cannot say, by itself."""

import math
import struct
from dataclasses import replace
from fractions import Fraction

from codec._metadata import Metadata, tags
from codec._metadata.directories import RATIONAL, SHORT, Field, integer_field
from codec._metadata.exif import Exif, write_exif
from codec._metadata.orientation import mark_upright, read_orientation

_INCH = 2  # as the unit of a resolution
_LARGEST_PART = 2**32 - 1  # of a fraction


def with_orientation(metadata: Metadata, orientation: int) -> Metadata:
    """For the formats whose own orientation outranks that of EXIF and XMP."""
    if orientation == 1:
        return mark_upright(metadata)
    if read_orientation(metadata.exif) == orientation:
        return metadata
    exif = Exif(metadata.exif)
    has_entry = tags.ORIENTATION in exif.main.fields
    exif.main.fields[tags.ORIENTATION] = integer_field(orientation, SHORT)
    block = exif.patched() if has_entry else write_exif(exif.main, exif.layout.order)
    return replace(metadata, exif=block)


def with_exifs_resolution(metadata: Metadata) -> Metadata:
    return replace(metadata, dpi=Exif(metadata.exif).dpi()) if metadata.exif else metadata


def without_unreadable_exif(metadata: Metadata) -> tuple[Metadata, list[str]]:
    """With the warning to give, if any."""
    if not metadata.exif or Exif(metadata.exif).main.start:
        return metadata, []
    return replace(metadata, exif=None), ["the EXIF data cannot be parsed, so it is left out"]


def _fraction_field(value: float) -> Field:
    nearest = Fraction(value).limit_denominator(min(2**16, int(_LARGEST_PART / value)))
    return Field(RATIONAL, struct.pack(">II", nearest.numerator, nearest.denominator), ">")


def with_resolution_in_exif(metadata: Metadata) -> bytes | None:
    """The block for a format that has no other place for the resolution."""
    exif = Exif(metadata.exif)
    if not metadata.dpi or all(map(math.isclose, metadata.dpi, exif.dpi() or (0, 0))):
        return metadata.exif
    x, y = map(_fraction_field, metadata.dpi)
    unit = integer_field(_INCH, SHORT)
    exif.main.fields |= {tags.X_RESOLUTION: x, tags.Y_RESOLUTION: y, tags.RESOLUTION_UNIT: unit}
    return write_exif(exif.main, exif.layout.order)
