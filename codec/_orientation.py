"""The EXIF orientation tag, and the turns and mirrors that it stands for."""

import re
import struct
from dataclasses import replace

from codec._image import Pixels
from codec._metadata import Metadata

TAG = 0x0112
_INTEGER_TYPES = {3: "H", 4: "I"}
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation\s*(?:=\s*["']|>)\s*)[2-8]""")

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


def _find_tag(exif: bytes) -> tuple[str, int, int] | None:
    """The struct format, offset and value of the orientation, if it can be read."""
    order = {b"II": "<", b"MM": ">"}.get(exif[:2])
    if order is None:
        return None
    try:
        (directory,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, directory)
        for entry in range(directory + 2, directory + 2 + 12 * count, 12):
            tag, kind = struct.unpack_from(order + "HH", exif, entry)
            if tag == TAG and kind in _INTEGER_TYPES:
                layout = order + _INTEGER_TYPES[kind]
                return layout, entry + 8, struct.unpack_from(layout, exif, entry + 8)[0]
    except struct.error:
        pass
    return None


def read_orientation(exif: bytes | None) -> int:
    """The tag's value. Broken EXIF counts as upright, so that it never blocks the pixels."""
    found = _find_tag(exif) if exif else None
    return found[2] if found and found[2] in _STEPS else 1


def mark_upright(metadata: Metadata) -> Metadata:
    """The metadata for pixels that have been turned already."""
    exif = bytearray(metadata.exif or b"")
    if found := _find_tag(bytes(exif)):
        struct.pack_into(found[0], exif, found[1], 1)
    xmp = _XMP_ORIENTATION.sub(rb"\g<1>1", metadata.xmp or b"")
    return replace(metadata, exif=bytes(exif), xmp=xmp)


def upright_size(width: int, height: int, orientation: int) -> tuple[int, int]:
    return (height, width) if _STEPS[orientation][2] else (width, height)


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
