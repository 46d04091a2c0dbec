"""Names what a JPEG holds beside its first picture and its `Metadata`."""

import re

from codec._formats.jpeg.extended_xmp import EXTENSION_PREFIX, STANDARD_PREFIX
from codec._formats.jpeg.fax import FAX_NAME
from codec._formats.jpeg.metadata import (
    EXIF_NAME,
    ICC_PREFIX,
    JFIF_PREFIX,
    JFIF_THUMBNAIL_PREFIX,
    METADATA_MARKERS,
    PHOTOSHOP_PREFIX,
    JpegMetadata,
)
from codec._formats.jpeg.multi_picture import INDEX_PREFIX, further_pictures
from codec._formats.jpeg.segments import (
    APP0,
    APP1,
    APP2,
    APP13,
    APP14,
    APP15,
    EOI,
    Segment,
    read_segments,
    tally_segments,
)
from codec._metadata.extras import (
    DEPTH_MAP,
    FURTHER_PICTURE,
    GAIN_MAP,
    GAIN_MAP_NAMESPACES,
    MOTION_VIDEO,
    photoshop_extras,
    without_pointers,
)
from codec._metadata.values import MOST_PARTS

ISO_GAIN_MAP_PREFIX = b"urn:iso:std:iso:ts:21496:-1\0"
# The segments, other than JFIF's, that say what the samples mean: Adobe's, and colour fax's.
COLOR_SEGMENTS = (APP14, b"Adobe"), (APP1, FAX_NAME)
_UNDERSTOOD = (
    *COLOR_SEGMENTS, (APP0, JFIF_PREFIX), (APP0, JFIF_THUMBNAIL_PREFIX), (APP0, b"AVI1"),
    (APP1, EXIF_NAME), (APP1, STANDARD_PREFIX), (APP1, EXTENSION_PREFIX), (APP2, ICC_PREFIX),
    (APP2, INDEX_PREFIX), (APP2, ISO_GAIN_MAP_PREFIX), (APP13, PHOTOSHOP_PREFIX),
)  # fmt: skip
_MOST_NAMED = 8
_SEGMENT_NAME = re.compile(rb"[ -~]{0,40}")

_GAIN_MAP_SIGNS = (ISO_GAIN_MAP_PREFIX, b"aux:hdrgainmap", *map(str.encode, GAIN_MAP_NAMESPACES))
_VIDEO_SIGNS = (b"ftypmp4", b"ftypiso", b"ftypqt", b"MotionPhoto_Data")
_PICTURE_START = b"\xff\xd8\xff"
_NOT_PADDING = re.compile(rb"[^\0\xff\s]")
_PREVIEW_CLASS = 1  # the top byte of a type in the index


def _is_understood(segment: Segment) -> bool:
    return any(
        segment.marker == marker and segment.body.startswith(name) for marker, name in _UNDERSTOOD
    )


def trailing_extras(data: bytes, announced: list[str]) -> list[str]:
    """What follows the first picture. `announced` is what the XMP says of that."""
    tally = tally_segments(data)
    if not tally.by_marker[EOI] or not _NOT_PADDING.search(data, tally.end):
        return []

    def follows(*signs: bytes) -> bool:
        return any(data.find(sign, tally.end) >= 0 for sign in signs)

    names = [*announced]
    names += [GAIN_MAP] * follows(*_GAIN_MAP_SIGNS) + [MOTION_VIDEO] * follows(*_VIDEO_SIGNS)
    types = further_pictures(data)
    previews = sum(kind >> 16 == _PREVIEW_CLASS for kind in types)
    others = len(types) - previews if types else data.startswith(_PICTURE_START, tally.end)
    names += [FURTHER_PICTURE] * (others > len({GAIN_MAP, DEPTH_MAP}.intersection(names)))
    names += ["the preview"] * bool(previews)
    return list(dict.fromkeys(names)) or [f"a trailer of {len(data) - tally.end} bytes"]


def _segment_name(segment: Segment) -> str:
    name = match[0].decode() if (match := _SEGMENT_NAME.match(segment.body)) else ""
    return f"the segment APP{segment.marker - APP0}" + (f" ({name})" if name else "")


def _has_late_metadata(data: bytes) -> bool:
    """After the first scan, where `info` does not look: that would take it through all pixels."""
    early, every = (
        len(read_segments(data, METADATA_MARKERS, headers_only=only, most=MOST_PARTS))
        for only in (True, False)
    )
    return every > early


def jpeg_extras(data: bytes, found: JpegMetadata) -> tuple[str, ...]:
    segments = read_segments(data, range(APP0, APP15 + 1), most=MOST_PARTS)
    unknown = {_segment_name(each): None for each in segments if not _is_understood(each)}
    names = [*trailing_extras(data, without_pointers(found.metadata)[1]), *found.unusable]
    names += photoshop_extras(found.resources)
    names += ["metadata after the first scan"] * _has_late_metadata(data)
    names += list(unknown)[:_MOST_NAMED] + ["further segments"] * (len(unknown) > _MOST_NAMED)
    return tuple(dict.fromkeys(names))
