"""The index of the pictures that follow the first, such as previews and gain maps (CIPA DC-007)."""

import contextlib
import struct
from collections.abc import Iterator

from codec._formats.jpeg.segments import APP2, Carried, copy_metadata, read_segments

INDEX_PREFIX = b"MPF\0"
_HEADER = 8  # the marker, the length and the prefix; offsets count from the byte after them
_ENTRIES_TAG = 0xB002
_ENTRY_SIZE = 16
_TYPE_BITS = 2**24 - 1  # of an entry's first number


def is_picture_index(segment: bytes) -> bool:
    return segment[4:_HEADER] == INDEX_PREFIX and segment[1] == APP2


def metadata_without_index(data: bytes) -> Carried:
    return copy_metadata(data, [APP2], INDEX_PREFIX)


def _find_index(data: bytes) -> tuple[int, int] | None:
    found = read_segments(data, [APP2], prefix=INDEX_PREFIX, headers_only=True, most=1)
    return (found[0].start + _HEADER, found[0].end) if found else None


def _entries(index: bytes, order: str) -> Iterator[int]:
    (directory,) = struct.unpack_from(order + "I", index, 4)
    (count,) = struct.unpack_from(order + "H", index, directory)
    for field in range(directory + 2, directory + 2 + 12 * count, 12):
        tag, _, size, start = struct.unpack_from(order + "HHII", index, field)
        if tag == _ENTRIES_TAG:
            yield from range(start, start + size, _ENTRY_SIZE)
            return


def further_pictures(data: bytes) -> list[int]:
    """The type of each picture but the first. A broken index has as many as can be read."""
    place, types = _find_index(data), []
    index = data[place[0] : place[1]] if place else b""
    order = "<" if index[:2] == b"II" else ">"
    with contextlib.suppress(struct.error):
        for entry in _entries(index, order):
            attributes, _, offset = struct.unpack_from(order + "III", index, entry)
            if offset:
                types.append(attributes & _TYPE_BITS)
    return types


def update_index(picture: bytes, old_picture: bytes) -> bytes:
    """Make the index in `picture` find what followed `old_picture`. A broken one stays as it is."""
    place, old_place = _find_index(picture), _find_index(old_picture)
    if not place or not old_place:
        return picture
    index = bytearray(picture[place[0] : place[1]])
    order = "<" if index[:2] == b"II" else ">"
    shift = len(picture) - place[0] - (len(old_picture) - old_place[0])
    try:
        for entry in _entries(bytes(index), order):
            size, offset = struct.unpack_from(order + "II", index, entry + 4)
            moved = (size, offset + shift) if offset else (len(picture), 0)
            struct.pack_into(order + "II", index, entry + 4, *moved)
    except struct.error:
        return picture
    return picture[: place[0]] + index + picture[place[1] :]
