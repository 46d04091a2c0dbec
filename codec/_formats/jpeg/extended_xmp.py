"""XMP that is too large for one segment (XMP Specification Part 3, 1.1.3.1).

The standard packet then names an extension by its MD5, and further segments hold that in pieces.
"""

import hashlib
import struct

from codec._formats.jpeg.segments import MAX_BODY
from codec._metadata import xmp

STANDARD_PREFIX = b"http://ns.adobe.com/xap/1.0/\0"
EXTENSION_PREFIX = b"http://ns.adobe.com/xmp/extension/\0"

_HEAD = struct.Struct(">32sII")  # the extension's name and size, and the piece's place in it
_PIECE = MAX_BODY - len(EXTENSION_PREFIX) - _HEAD.size
_LARGEST_STANDARD = 65502
_LINK = xmp.NOTE, "HasExtendedXMP"


def _standard_packet(packet: bytes, name: str) -> bytes:
    """The link, and copies of as many small properties as fit, for readers that look no further."""
    link = xmp.attribute("xmpNote:HasExtendedXMP", name, {"xmpNote": xmp.NOTE})
    properties = [each for each in xmp.read_packet(packet) or () if each.key != _LINK]
    largest = _LARGEST_STANDARD
    while True:
        standard = xmp.write_packet([link, *(p for p in properties if len(p.xml) < largest)])
        if standard and len(standard) <= _LARGEST_STANDARD:
            return standard
        largest //= 2


def xmp_bodies(packet: bytes) -> list[bytes]:
    """The bodies of the APP1 segments. The extension is the whole packet, as it was given."""
    if len(STANDARD_PREFIX) + len(packet) <= MAX_BODY:
        return [STANDARD_PREFIX + packet]
    name = hashlib.md5(packet, usedforsecurity=False).hexdigest().upper()
    pieces = (
        EXTENSION_PREFIX + _HEAD.pack(name.encode(), len(packet), at) + packet[at : at + _PIECE]
        for at in range(0, len(packet), _PIECE)
    )
    return [STANDARD_PREFIX + _standard_packet(packet, name), *pieces]


def _extension(standard: bytes, pieces: list[bytes]) -> bytes | None:
    """The one that `standard` names, if all of it is there."""
    by_place, size = {}, 0
    for piece in pieces:
        if len(piece) > _HEAD.size and piece[:32] in standard:
            _, size, place = _HEAD.unpack_from(piece)
            by_place[place] = memoryview(piece)[_HEAD.size :]
    in_order, end = [], 0
    while end in by_place:
        in_order.append(by_place[end])
        end += len(by_place[end])
    return b"".join(in_order) if end == size > 0 else None


def merged_xmp(standard: bytes, pieces: list[bytes]) -> bytes | None:
    """One packet with the properties of both, or None if the extension is damaged."""
    extension, own = _extension(standard, pieces), xmp.read_packet(standard)
    if extension is None or own is None:
        return None
    own = [each for each in own if each.key != _LINK]
    if not own:
        return extension
    more = xmp.read_packet(extension)
    if more is None:
        return None
    if {(each.key, each.xml) for each in own} <= {(each.key, each.xml) for each in more}:
        return extension
    keys = {each.key for each in own}
    return xmp.write_packet([*own, *(each for each in more if each.key not in keys)])
