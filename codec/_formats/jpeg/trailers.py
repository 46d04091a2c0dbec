"""Keeps the offsets that lead into what follows a picture right, when the picture's size changes.

Motion photos and Samsung's trailers count from the end of the file, and so need nothing.
"""

import re
import struct
from collections.abc import Iterator
from itertools import islice, product
from typing import NamedTuple

from codec._formats.jpeg.metadata import EXIF_NAME
from codec._formats.jpeg.multi_picture import update_index
from codec._formats.jpeg.segments import APP1, END_OF_IMAGE, read_segments
from codec._metadata import EXIF_PREFIX, tags
from codec._metadata.exif import Exif

_EXIF_AT = 4 + len(EXIF_PREFIX)  # in its segment
_MOST_FOUND = 16  # previews or AFCP trailers; real files have one or two
_MOST_TRIED = 4096  # of the places that look like a preview: a gigabyte of video has so many

# From a preview's second byte on, as Minolta and Sony change the first.
_PREVIEW = re.compile(rb"\xd8\xff[\xc0-\xfe]")
_MARKER = re.compile(rb"\xff[\xc0-\xff]")
_PREVIEW_HEADERS = (0, 32)  # Sony points at a header of its own
_NOTE_BASES = (0, 10)  # where in a note its offsets may count from; the second is Nikon's
_SIZE_REACH = 32  # every maker states a preview's size within so many bytes of its offset
_SMALLEST_PREVIEW = 64
# Canon's entries for its decision data and its editing recipe: one offset in the file each.
_CANON_TAGS = (0x0083, 0x00D0)

_AFCP = re.compile(rb"AXS[!*]")
_AFCP_RECORD = 12  # bytes of its header, of each entry, and of its footer


class Pointer(NamedTuple):
    at: int  # in the EXIF block
    order: str
    counts_from_exif: bool  # or else from the start of the file
    size_at: int | None = None


def _first_exif(data: bytes) -> tuple[int, bytes]:
    found = read_segments(data, [APP1], prefix=EXIF_NAME, headers_only=True, most=1)
    return (found[0].start + _EXIF_AT, found[0].body[len(EXIF_PREFIX) :]) if found else (0, b"")


def _previews(data: bytes, end: int) -> Iterator[tuple[int, int]]:
    """Where each JPEG after `end` starts, and the least at which it can stop."""
    starts = (match.start() - 1 for match in _PREVIEW.finditer(data, end + 1))
    real = (at for at in islice(starts, _MOST_TRIED) if _has_second_segment(data, at))
    for start in islice(real, _MOST_FOUND):
        if (marker := data.find(END_OF_IMAGE, start)) < 0:
            return
        yield start, marker + len(END_OF_IMAGE)


def _has_second_segment(data: bytes, start: int) -> bool:
    """A video has the first bytes of a JPEG by chance, some four times in a megabyte."""
    second = start + 4 + int.from_bytes(data[start + 4 : start + 6], "big")
    return _MARKER.match(data, second) is not None


def _size_beside(block: bytes, at: int, order: str, sizes: range) -> int | None:
    """Where the nearest number to `at` lies that is one of the `sizes`."""
    places = range(at - _SIZE_REACH, at + _SIZE_REACH + 1, 4)
    for place in sorted(places, key=lambda n: abs(n - at)):
        is_other = place != at and 0 <= place <= len(block) - 4
        if is_other and struct.unpack_from(order + "I", block, place)[0] in sizes:
            return place
    return None


def _pointers(data: bytes, end: int) -> set[Pointer]:
    """Those in EXIF that lead beyond `end`.

    Each maker has a layout of its own for a preview's offset, and often several. So the previews
    are found first, and then the numbers that lead to them and have a size beside them.
    """
    exif_at, block = _first_exif(data)
    if not block or end == len(data):
        return set()
    exif, found = Exif(block), {}
    areas, bases = [(exif.thumbnail.start, exif.thumbnail.end)], [0, exif_at]
    if (note := exif.camera.fields.get(tags.MAKER_NOTE)) and note.at is not None:
        areas.append((note.at, note.at + len(note.value)))
        bases += [exif_at + note.at + base for base in _NOTE_BASES]
        if exif.main.string(tags.MAKE) == b"Canon":
            found = {each.at: each for each in _canon_pointers(block, areas[-1], end, len(data))}
    for (preview, stop), header, base, order, area in product(
        _previews(data, end), _PREVIEW_HEADERS, bases, "<>", areas
    ):
        if (start := preview - header) < end or start - base >= 2**32:
            continue
        at = block.find(struct.pack(order + "I", start - base), *area)
        sizes = range(max(stop - start, _SMALLEST_PREVIEW), len(data) - start + 1)
        if at >= 0 and (size_at := _size_beside(block, at, order, sizes)) is not None:
            found[at] = Pointer(at, order, base > 0, size_at)
    return set(found.values())


def _canon_pointers(block: bytes, note: tuple[int, int], end: int, size: int) -> Iterator[Pointer]:
    for tag, order in product(_CANON_TAGS, "<>"):
        entry = struct.pack(order + "HHI", tag, 4, 1)  # one number of 32 bits
        at = block.find(entry, note[0], note[1] - 4) + len(entry)
        if at >= len(entry) and end <= struct.unpack_from(order + "I", block, at)[0] < size:
            yield Pointer(at, order, counts_from_exif=False)


def _shift(data: bytearray, at: int, order: str, by: int) -> None:
    (offset,) = struct.unpack_from(order + "I", data, at)
    struct.pack_into(order + "I", data, at, (offset + by) % 2**32)


def _afcp_offsets(data: bytes, end: int) -> Iterator[tuple[int, str]]:
    """Where the offsets of AFCP trailers lie. A footer leads to the header and its entries."""
    for footer in islice(_AFCP.finditer(data, end, len(data) - 4), 2 * _MOST_FOUND):
        order = ">" if footer[0].endswith(b"!") else "<"
        (header,) = struct.unpack_from(order + "I", data, footer.end())
        if end <= header <= footer.start() - _AFCP_RECORD and data.startswith(footer[0], header):
            (count,) = struct.unpack_from(order + "H", data, header + 6)
            entries = range(header + _AFCP_RECORD, footer.start() - _AFCP_RECORD + 1, _AFCP_RECORD)
            yield from ((entry + 8, order) for entry in entries[:count])
            yield footer.end(), order


def with_trailer(picture: bytes, old: bytes, end: int) -> bytes:
    """`picture` in the place of the first `end` bytes of a file. It has the same EXIF."""
    if end == len(old):
        return update_index(picture, old)
    result, growth = bytearray(update_index(picture, old[:end])), len(picture) - end
    result += memoryview(old)[end:]
    exif_at, old_exif_at = _first_exif(picture)[0], _first_exif(old)[0]
    for pointer in _pointers(old, end):
        base_moved = exif_at - old_exif_at if pointer.counts_from_exif else 0
        _shift(result, exif_at + pointer.at, pointer.order, growth - base_moved)
    for at, order in set(_afcp_offsets(old, end)):
        _shift(result, at + growth, order, growth)
    return bytes(result)


def without_trailer_offsets(data: bytes, end: int) -> bytes:
    """The first `end` bytes of a file, whose EXIF no longer leads beyond them."""
    if not (pointers := _pointers(data, end)):
        return data[:end]
    picture, exif_at = bytearray(memoryview(data)[:end]), _first_exif(data)[0]
    for pointer in pointers:
        for at in {pointer.at, pointer.size_at or pointer.at}:
            picture[exif_at + at : exif_at + at + 4] = bytes(4)
    return bytes(picture)
