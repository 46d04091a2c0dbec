"""Moves a maker note without breaking it.

Most notes are a short header and a directory. In some the offsets count from the note, which can
then lie anywhere. In others they count from the start of the block, and must follow the note.
"""

import struct

from codec._metadata.directories import TYPE_SIZES

# Canon and Minolta have no header; Olympus, Nikon, Casio, Sanyo, Sony and Panasonic have these.
_HEADER_SIZES = (0, 6, 8, 10, 12, 14)
_ENTRY_SIZE, _SLOT_AT, _SLOT_SIZE = 12, 8, 4
_MOST_ENTRIES = 512
# Canon ends a note with one of these, and the place that its offsets take it to have.
_FOOTER_ORDERS = {b"II*\0": "<", b"MM\0*": ">"}
_FOOTER_SIZE = 8


def _offsets(note: bytes, start: int, order: str) -> tuple[dict[int, int], int] | None:
    """If a directory is at `start`: its offsets by where they are written, and its end."""
    count = int.from_bytes(note[start : start + 2], "little" if order == "<" else "big")
    end = start + 2 + count * _ENTRY_SIZE
    if not 0 < count <= _MOST_ENTRIES or end > len(note):
        return None
    offsets = {}
    for entry in range(start + 2, end, _ENTRY_SIZE):
        type, values, offset = struct.unpack_from(order + "2xHII", note, entry)
        if type not in TYPE_SIZES and (type or entry == start + 2):  # later ones may be blank
            return None
        if values * TYPE_SIZES.get(type, 0) > _SLOT_SIZE and offset:
            offsets[entry + _SLOT_AT] = offset
    return offsets, end


def moved_note(note: bytes, old: int, new: int) -> bytes:
    """The note that was at `old`, for the place `new`. One not understood stays as it is."""
    footer = _FOOTER_ORDERS.get(note[-_FOOTER_SIZE:-_SLOT_SIZE])
    if footer:
        (old,) = struct.unpack(footer + "I", note[-_SLOT_SIZE:])
    candidates = [
        (found[1], found[0], order)
        for start in _HEADER_SIZES
        for order in "<>"
        if (found := _offsets(note, start, order))
    ]
    if not candidates or new + len(note) >= 2**32:
        return note
    # A header's version number may pass for a directory of one entry.
    end, offsets, order = max(candidates, key=lambda candidate: candidate[0])
    # Offsets that count from the note give themselves away: the lowest is too low.
    if not offsets or not old + end <= min(offsets.values()) < old + len(note):
        return note
    result = bytearray(note)
    for at, offset in offsets.items():
        struct.pack_into(order + "I", result, at, (offset + new - old) % 2**32)
    if footer:
        result[-_SLOT_SIZE:] = struct.pack(footer + "I", new)
    return bytes(result)
