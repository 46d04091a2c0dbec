"""The EXIF orientation tag, and the turns and mirrors that it stands for."""

import re
import struct
from dataclasses import replace

from codec._base.image import Pixels
from codec._metadata import tags
from codec._metadata.exif import find_orientation
from codec._metadata.records import Metadata

TAG = tags.ORIENTATION
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>)\s*)[2-8]""")
_TEXT_ORIENTATION = "exif:Orientation"  # ImageMagick's copy in a PNG

# How to get from the upright picture back to the stored one: mirror left to right, mirror top to
# bottom, and then transpose.
_STEPS = {
    1: (False, False, False),
    2: (True, False, False),
    3: (True, True, False),
    4: (False, True, False),
    5: (False, False, True),
    6: (True, False, True),
    7: (True, True, True),
    8: (False, True, True),
}


def read_orientation(exif: bytes | memoryview | None) -> int:
    """The tag's value. Broken EXIF counts as upright, so that it never blocks the pixels."""
    found = find_orientation(exif) if exif else None
    return found[2] if found and found[2] in _STEPS else 1


def mark_upright(metadata: Metadata) -> Metadata:
    """The metadata for pixels that have been turned already."""
    exif = bytearray(metadata.exif or b"")
    if found := find_orientation(bytes(exif)):
        struct.pack_into(found[0], exif, found[1], 1)
    xmp = _XMP_ORIENTATION.sub(rb"\g<1>1", metadata.xmp or b"")
    text = tuple(pair for pair in metadata.text if pair[0] != _TEXT_ORIENTATION)
    return replace(metadata, exif=bytes(exif), xmp=xmp, text=text)


def mirrors(orientation: int) -> tuple[bool, bool]:
    """Whether the upright picture's x and its y run against the order in which they are stored."""
    return _STEPS[orientation][:2]


def transposes(orientation: int) -> bool:
    return _STEPS[orientation][2]


def upright_size(width: int, height: int, orientation: int) -> tuple[int, int]:
    return (height, width) if transposes(orientation) else (width, height)


def stored_view(
    window: Pixels, left: int, top: int, width: int, height: int, orientation: int
) -> tuple[Pixels, int, int]:
    """See a window of an upright `width` x `height` picture, and its corner, as they are stored."""
    mirror_x, mirror_y, transpose = _STEPS[orientation]
    if mirror_x:
        window, left = window[:, ::-1], width - left - window.shape[1]
    if mirror_y:
        window, top = window[::-1], height - top - window.shape[0]
    return (window.swapaxes(0, 1), top, left) if transpose else (window, left, top)
