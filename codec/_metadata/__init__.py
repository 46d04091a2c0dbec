"""What travels with a picture: profiles, EXIF, XMP, IPTC, resolution and text."""

from codec._metadata.records import EXIF_PREFIX, NO_METADATA, Info, Metadata
from codec._metadata.values import COMMENT, ColorMarks

__all__ = ["COMMENT", "EXIF_PREFIX", "NO_METADATA", "ColorMarks", "Info", "Metadata"]
