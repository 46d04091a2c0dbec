"""The directories of tagged values that TIFF files and EXIF blocks are made of.

Reading is lenient: what lies outside the data is passed over. It follows only the pointers that
EXIF defines, copies nothing, and yields at most as many bytes of values as the data has.
"""

import functools
import struct
from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from codec._base.file_view import Sliceable, unpack_at, without_copies
from codec._metadata import tags

Buffer = bytes | memoryview

ASCII, SHORT, LONG, RATIONAL, UNDEFINED, LONG8 = 2, 3, 4, 5, 7, 16
_SIGNED_RATIONAL, _UTF8 = 10, 129
# The bytes in one value of each type.
TYPE_SIZES = {
    1: 1, 2: 1, 3: 2, 4: 4, 5: 8, 6: 1, 7: 1, 8: 2, 9: 4, 10: 8, 11: 4, 12: 8, 13: 4, 16: 8, 17: 8,
    18: 8, _UTF8: 1,
}  # fmt: skip
_UNSIGNED_TYPES = (1, SHORT, LONG, 13, LONG8, 18)
_CLASSIC, _BIG = 42, 43
LONGEST_HEADER = 16
_MOST_FIELDS = 1024  # of one directory; EXIF defines about a hundred
_SHARED_BYTES = 2**16  # writers let a few fields share one value

# The directories that each may point to. None points back, so there are no loops.
_CHILDREN = {None: (tags.EXIF, tags.GPS), tags.EXIF: (tags.INTEROPERABILITY,)}

_struct = functools.cache(struct.Struct)


class Layout(NamedTuple):
    """How a file writes its numbers."""

    order: str  # as `struct` spells it
    is_big: bool = False  # BigTIFF

    @property
    def tally(self) -> struct.Struct:
        """The number of entries in a directory."""
        return _struct(self.order + ("Q" if self.is_big else "H"))

    @property
    def offset(self) -> struct.Struct:
        return _struct(self.order + ("Q" if self.is_big else "I"))

    @property
    def entry(self) -> struct.Struct:
        """The tag, the type, the number of values, and the values or their offset."""
        return _struct(self.order + ("HHQ8s" if self.is_big else "HHI4s"))

    def directory_size(self, entries: int) -> int:
        return self.tally.size + entries * self.entry.size + self.offset.size


class Field(NamedTuple):
    type: int
    value: Buffer
    order: str
    at: int | None = None  # where the value lies, if not in its entry

    @property
    def count(self) -> int:  # type: ignore[override]
        return len(self.value) // TYPE_SIZES[self.type]

    def integers(self) -> "np.ndarray[tuple[int], np.dtype[np.unsignedinteger]]":
        """The values, or none if they are not unsigned integers."""
        value = self.value if self.type in _UNSIGNED_TYPES else b""
        return np.frombuffer(value, f"{self.order}u{TYPE_SIZES[self.type]}")

    def in_order(self, order: str) -> bytes:
        if order == self.order:
            return bytes(self.value)
        is_pair = self.type in (RATIONAL, _SIGNED_RATIONAL)
        size = 4 if is_pair else TYPE_SIZES[self.type]
        numbers = np.frombuffer(self.value, f"{self.order}u{size}")
        return numbers.astype(f"{order}u{size}", copy=False).tobytes()


def integer_field(value: int, type: int = LONG) -> Field:
    return Field(type, value.to_bytes(TYPE_SIZES[type]), ">")


@dataclass
class Directory:
    fields: dict[int, Field] = field(default_factory=dict)  # a child's pointer is among them
    children: dict[int, "Directory"] = field(default_factory=dict)
    start: int = 0
    end: int = 0
    next: int = 0  # the offset of the directory that follows

    def child(self, tag: int) -> "Directory":
        """An empty one where there is none."""
        return self.children.get(tag) or Directory()

    def family(self) -> Iterator["Directory"]:
        """This one and all below it."""
        yield self
        for child in self.children.values():
            yield from child.family()

    def integer(self, tag: int) -> int | None:
        found = self.fields.get(tag)
        if not found or found.type not in _UNSIGNED_TYPES or not found.value:
            return None
        first = found.value[: TYPE_SIZES[found.type]]
        return int.from_bytes(first, "little" if found.order == "<" else "big")

    def fraction(self, tag: int) -> float | None:
        found = self.fields.get(tag)
        if not found or found.type != RATIONAL or not found.value:
            return self.integer(tag)
        above, below = struct.unpack_from(found.order + "II", found.value)
        return above / below if below else None

    def string(self, tag: int) -> bytes:
        return bytes(self.fields[tag].value).rstrip(b"\0") if tag in self.fields else b""


def read_header(file: Sliceable) -> tuple[Layout, int] | None:
    """The layout and the offset of the first directory, if the data starts as a TIFF does."""
    data = bytes(file[:LONGEST_HEADER])
    order = {b"II": "<", b"MM": ">"}.get(data[:2])
    if order is None or len(data) < 8:
        return None
    layout = Layout(order, struct.unpack_from(order + "H", data, 2)[0] == _BIG)
    size = layout.offset.size  # the offset follows as many bytes as it has
    return (layout, layout.offset.unpack_from(data, size)[0]) if len(data) >= 2 * size else None


def classic_header(order: str) -> bytes:
    """One that the first directory follows at once."""
    return (b"II" if order == "<" else b"MM") + struct.pack(order + "HI", _CLASSIC, 8)


class DirectoryReader:
    def __init__(self, data: Sliceable, layout: Layout) -> None:
        self._data, self._layout = without_copies(data), layout
        self._room = len(data) + _SHARED_BYTES

    def _field(self, type: int, count: int, slot: bytes) -> Field | None:
        if type not in TYPE_SIZES:
            return None
        size, order = count * TYPE_SIZES[type], self._layout.order
        if size <= len(slot):
            return Field(type, slot[:size], order)
        (at,) = self._layout.offset.unpack(slot)
        if at + size > len(self._data) or size > self._room:
            return None
        self._room -= size
        return Field(type, self._data[at : at + size], order, at)

    def read(
        self, start: int, wanted: Container[int] | None = None, parent: int | None = None
    ) -> Directory:
        """The directory at `start`, with its children. Of its own tags, only the `wanted`."""
        data, layout = self._data, self._layout
        first = start + layout.tally.size
        if not start or first > len(data):
            return Directory()
        (claimed,) = unpack_at(layout.tally, data, start)
        count = min(claimed, _MOST_FIELDS, (len(data) - first) // layout.entry.size)
        found = Directory(start=start, end=first + count * layout.entry.size)
        for tag, type, length, slot in layout.entry.iter_unpack(data[first : found.end]):
            is_wanted = (wanted is None or tag in wanted) and tag not in found.fields
            if is_wanted and (value := self._field(type, length, slot)):
                found.fields[tag] = value
        if count == claimed and found.end + layout.offset.size <= len(data):
            (found.next,) = unpack_at(layout.offset, data, found.end)
            found.end += layout.offset.size
        for tag in _CHILDREN.get(parent, ()):
            if at := found.integer(tag):
                found.children[tag] = self.read(at, parent=tag)
        return found


def pack_entry(tag: int, value: Field, layout: Layout) -> bytes:
    """A value that does not fit in the entry must have its place in `at`."""
    fits = len(value.value) <= layout.offset.size
    slot = value.in_order(layout.order) if fits else layout.offset.pack(value.at)
    return layout.entry.pack(tag, value.type, value.count, slot)


def pack_directory(entries: dict[int, bytes], following: int, layout: Layout) -> bytes:
    in_order = b"".join(entries[tag] for tag in sorted(entries))
    return layout.tally.pack(len(entries)) + in_order + layout.offset.pack(following)
