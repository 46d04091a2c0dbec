"""The index of the pictures that follow the first, such as previews and gain maps (CIPA DC-007)."""

import struct
from collections.abc import Iterator

from codec.jpeg._segments import APP2, read_segments

_PREFIX = b"MPF\0"
_HEADER = 8  # the marker, the length and the prefix; offsets count from the byte after them
_ENTRIES_TAG = 0xB002
_ENTRY_SIZE = 16


def is_picture_index(segment: object) -> bool:
    return isinstance(segment, bytes) and segment[4:_HEADER] == _PREFIX and segment[1] == APP2


def _find_index(data: bytes) -> tuple[int, int] | None:
    for segment in read_segments(data, headers_only=True):
        if segment.marker == APP2 and segment.body.startswith(_PREFIX):
            return segment.end - len(segment.body) + len(_PREFIX), segment.end
    return None


def _entries(index: bytes, order: str) -> Iterator[int]:
    (directory,) = struct.unpack_from(order + "I", index, 4)
    (count,) = struct.unpack_from(order + "H", index, directory)
    for field in range(directory + 2, directory + 2 + 12 * count, 12):
        tag, _, size, start = struct.unpack_from(order + "HHII", index, field)
        if tag == _ENTRIES_TAG:
            yield from range(start, start + size, _ENTRY_SIZE)
            return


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
