"""Pictures and videos that ride along with a picture, and the XMP that announces them.

A reader names them in `Reader.extras`. They never reach an encoder, so neither may their pointers.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from codec._base.errors import warn
from codec._metadata import xmp
from codec._metadata.records import Metadata

GAIN_MAP, MOTION_VIDEO = "the HDR gain map", "the motion video"
DEPTH_MAP, FURTHER_PICTURE = "the depth map", "a further picture"
SOUND = "the sound"
# The extras that are worth a warning even when metadata is stripped on request.
CONTENT = (GAIN_MAP, MOTION_VIDEO, DEPTH_MAP, FURTHER_PICTURE, SOUND)
# Pixels that are not square, in a file that states no resolution.
ASPECT_RATIO = "the pixels' aspect ratio"

GAIN_MAP_NAMESPACES = (xmp.ADOBE + "hdr-gain-map/1.0/", "http://ns.apple.com/HDRGainMap/1.0/")
_GOOGLE = "http://ns.google.com/photos/"
_CAMERA, _CONTAINER, _DEPTH = _GOOGLE + "1.0/camera/", _GOOGLE + "1.0/container/", _GOOGLE + "dd/"
_VIDEO_FLAGS = ("MotionPhoto", "MicroVideo")  # the names of their details start with them
_CONTAINER_ITEMS = {b"GainMap": GAIN_MAP, b"MotionPhoto": MOTION_VIDEO, b"Depth": DEPTH_MAP}
_SIGNS = tuple(sign.encode() for sign in (*GAIN_MAP_NAMESPACES, *_VIDEO_FLAGS, _CONTAINER, _DEPTH))

# Of Photoshop's resources, those that are neither its own settings nor copies of other metadata.
_RESOURCE_NAMES = (
    (range(2000, 3000), "Photoshop's paths"),
    (range(0x040B, 0x040C), "Photoshop's copyright address"),
)


def photoshop_extras(resources: dict[int, bytes]) -> list[str]:
    return [name for numbers, name in _RESOURCE_NAMES if any(n in numbers for n in resources)]


def _targets(found: xmp.Property) -> list[str]:
    """What a property points to."""
    namespace, name = found.key
    if namespace in GAIN_MAP_NAMESPACES:
        return [GAIN_MAP]
    if namespace == _CAMERA and name.startswith(_VIDEO_FLAGS):
        return [MOTION_VIDEO]
    if namespace == _CONTAINER:
        items = [extra for word, extra in _CONTAINER_ITEMS.items() if word in found.xml]
        return items or [FURTHER_PICTURE]
    return [DEPTH_MAP] if namespace.startswith(_DEPTH) else []


def without_pointers(metadata: Metadata) -> tuple[Metadata, list[str]]:
    """The metadata less all that announces an extra, and the names of what it announced."""
    if not metadata.xmp or not any(sign in metadata.xmp for sign in _SIGNS):
        return metadata, []
    properties = xmp.read_packet(metadata.xmp)
    if properties is None:
        return replace(metadata, xmp=None), ["damaged XMP that points outside the picture"]
    names = dict.fromkeys(name for each in properties for name in _targets(each))
    if any(each.key[1] in _VIDEO_FLAGS and each.value == "0" for each in properties):
        names.pop(MOTION_VIDEO, None)
    if not names:
        return metadata, []
    packet = xmp.write_packet(each for each in properties if not _targets(each))
    return replace(metadata, xmp=packet), list(names)


def in_words(names: Sequence[str], conjunction: str = "and") -> str:
    *others, last = names
    return f"{', '.join(others)} {conjunction} {last}" if others else last


def left_out(names: Sequence[str]) -> str:
    return f"{in_words(names)} {'are' if len(names) > 1 else 'is'} left out"


def warn_of_extras(names: Iterable[str]) -> None:
    if distinct := list(dict.fromkeys(names)):
        warn(left_out(distinct))
