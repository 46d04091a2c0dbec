"""EXIF blocks: read, changed where they lie, or written anew."""

import struct
from typing import Literal

from codec._metadata import tags
from codec._metadata.directories import (
    LONG,
    LONG8,
    SHORT,
    Buffer,
    Directory,
    DirectoryReader,
    Field,
    Layout,
    classic_header,
    integer_field,
    pack_directory,
    pack_entry,
    read_header,
)
from codec._metadata.maker_notes import moved_note
from codec._metadata.values import CM_PER_INCH, Dpi, stated_dpi

_INCH, _CENTIMETRE = 2, 3
_POINTERS = (tags.EXIF, tags.GPS, tags.INTEROPERABILITY)
_INTEGER_TYPES = {SHORT: "H", LONG: "I"}
_UNCALIBRATED = 0xFFFF
SRGB_RULES, ADOBE_RGB_RULES = b"R98", b"R03"


def find_orientation(exif: bytes | memoryview) -> tuple[str, int, int] | None:
    """The struct format, offset and value of the orientation, if it can be read.

    Every call of `decode` asks, so this reads no more than it must.
    """
    order = {b"II": "<", b"MM": ">"}.get(bytes(exif[:2]))
    if order is None:
        return None
    try:
        (directory,) = struct.unpack_from(order + "I", exif, 4)
        (count,) = struct.unpack_from(order + "H", exif, directory)
        for entry in range(directory + 2, directory + 2 + 12 * count, 12):
            tag, kind = struct.unpack_from(order + "HH", exif, entry)
            if tag == tags.ORIENTATION and kind in _INTEGER_TYPES:
                layout = order + _INTEGER_TYPES[kind]
                return layout, entry + 8, struct.unpack_from(layout, exif, entry + 8)[0]
    except struct.error:
        pass
    return None


def has_first_directory(exif: bytes) -> bool:
    """Whether these first bytes of a block reach as far as the orientation could lie."""
    order: Literal["little", "big"] = "little" if exif.startswith(b"II") else "big"
    directory = int.from_bytes(exif[4:8], order)
    count = int.from_bytes(exif[directory : directory + 2], order)
    return directory + 2 + 12 * count <= len(exif)


def stated_resolution(main: Directory) -> Dpi | None:
    unit = main.integer(tags.RESOLUTION_UNIT) or _INCH
    factor = {_INCH: 1.0, _CENTIMETRE: CM_PER_INCH}.get(unit, 0)
    x = main.fraction(tags.X_RESOLUTION) or 0
    y = main.fraction(tags.Y_RESOLUTION) or x
    return stated_dpi(x * factor, y * factor)


def find_dpi(exif: bytes | None) -> Dpi | None:
    """As `Exif.dpi`. Most calls of `info` ask, so this reads no other tag."""
    if not exif or not (header := read_header(exif)):
        return None
    layout, start = header
    wanted = tags.X_RESOLUTION, tags.Y_RESOLUTION, tags.RESOLUTION_UNIT
    return stated_resolution(DirectoryReader(exif, layout).read(start, wanted))


class Exif:
    """A parsed block. What cannot be read is empty."""

    def __init__(self, data: Buffer | None) -> None:
        self.data = data or b""
        self.layout, start = read_header(self.data) or (Layout(">"), 0)
        reader = DirectoryReader(self.data, self.layout)
        self.main = reader.read(start)
        self.camera = self.main.child(tags.EXIF)
        self.interoperability = self.camera.child(tags.INTEROPERABILITY)
        self.thumbnail = reader.read(self.main.next)
        self._as_read = [(each, dict(each.fields)) for each in self.main.family()]

    def dpi(self) -> Dpi | None:
        return stated_resolution(self.main)

    def is_adobe_rgb(self) -> bool:
        """Cameras say so in place of embedding the profile."""
        is_uncalibrated = self.camera.integer(tags.COLOR_SPACE) == _UNCALIBRATED
        return is_uncalibrated and self.interoperability.string(tags.RULES) == ADOBE_RGB_RULES

    def patched(self, *, thumbnail: bool = True) -> bytes:
        """The block with the changes made to its fields, and with or without its thumbnail.

        Nothing moves, so a maker note keeps working wherever it points. Fields may have been
        removed, exchanged, or given values that fit in their entries.
        """
        block = bytearray(self.data)
        unlinked = not thumbnail and bool(self.main.next)
        if unlinked:
            self._erase_thumbnail(block)
        for directory, before in self._as_read:
            is_unlinked = unlinked and directory is self.main
            if is_unlinked or directory.fields != before:
                entries = {
                    tag: pack_entry(tag, value, self.layout)
                    for tag, value in directory.fields.items()
                }
                table = pack_directory(entries, 0 if is_unlinked else directory.next, self.layout)
                size = directory.end - directory.start  # a cut one lacks its last offset
                block[directory.start : directory.end] = table.ljust(size, b"\0")[:size]
        return bytes(block)

    def _thumbnail_spans(self) -> list[tuple[int, int]]:
        fields = self.thumbnail.fields
        spans = _spans(self.thumbnail)
        for places, sizes in (
            (tags.JPEG_OFFSET, tags.JPEG_SIZE),
            (tags.STRIP_OFFSETS, tags.STRIP_SIZES),
        ):
            if self.thumbnail.integer(places) and self.thumbnail.integer(sizes):
                starts, lengths = fields[places].integers(), fields[sizes].integers()
                spans.append((int(starts.min()), int(starts.max()) + int(lengths[-1])))
        return spans

    def _erase_thumbnail(self, block: bytearray) -> None:
        erased = self._thumbnail_spans()
        for start, end in erased:
            block[start:end] = bytes(len(self.data[start:end]))
        # The directories may share values, and a damaged one may point anywhere.
        kept = [span for directory in self.main.family() for span in _spans(directory)]
        kept.append((0, 2 * self.layout.offset.size))
        for start, end in kept:
            block[start:end] = self.data[start:end]
        in_use = max(len(block.rstrip(b"\0\xff")), *(end for _, end in kept))
        del block[min((start for start, _ in erased if start >= in_use), default=len(block)) :]


def _spans(directory: Directory) -> list[tuple[int, int]]:
    """Where a directory and its values lie."""
    fields = directory.fields.values()
    values = [(each.at, each.at + len(each.value)) for each in fields if each.at is not None]
    return [(directory.start, directory.end), *values]


def _own_fields(directory: Directory) -> dict[int, Field]:
    return {tag: value for tag, value in directory.fields.items() if tag not in _POINTERS}


def _is_empty(directory: Directory) -> bool:
    return not any(map(_own_fields, directory.family()))


def write_directory(
    directory: Directory,
    layout: Layout,
    start: int,
    entries: dict[int, bytes] | None = None,
    following: int = 0,
) -> bytes:
    """A directory for the even offset `start`, followed by its values and its children.

    `entries` are packed already, and take the place of fields with the same tags.
    """
    entries = dict(entries or {})
    fields = {tag: value for tag, value in _own_fields(directory).items() if tag not in entries}
    children = {tag: child for tag, child in directory.children.items() if not _is_empty(child)}
    first_value = start + layout.directory_size(len({*entries, *fields, *children}))
    values = bytearray()
    for tag, value in fields.items():
        at = first_value + len(values)
        entries[tag] = pack_entry(tag, value._replace(at=at), layout)
        if len(value.value) > layout.offset.size:
            payload = value.in_order(layout.order)
            if tag == tags.MAKER_NOTE and value.at is not None:
                payload = moved_note(payload, value.at, at)
            values += payload + bytes(len(payload) % 2)
    for tag, child in children.items():
        at = first_value + len(values)
        entries[tag] = pack_entry(tag, integer_field(at, LONG8 if layout.is_big else LONG), layout)
        values += write_directory(child, layout, at)
    return pack_directory(entries, following, layout) + values


def write_exif(main: Directory, order: str) -> bytes | None:
    """A new block with these directories and no other byte, or None if they are empty."""
    if _is_empty(main):
        return None
    header = classic_header(order)
    return header + write_directory(main, Layout(order), len(header))
