"""Finds the directories of a TIFF file and lists their entries, without reading their values.

tifffile would read the values, and takes their sizes on trust.
"""

from collections.abc import Iterator
from typing import Literal, NamedTuple

from codec._base.errors import DecodeError
from codec._base.file_view import Sliceable, unpack_at
from codec._base.limits import Limits, check_peak
from codec._metadata.directories import TYPE_SIZES, read_header

_MAX_ENTRIES = 4096  # tifffile refuses more
_NEW_SUBFILE_TYPE, _SUBFILE_TYPE = 254, 255
_REDUCED_OR_MASK, _OLD_REDUCED = 0b101, 2
_PAGE_COST = 120  # of remembering where a directory is


class Entry(NamedTuple):
    code: int
    type: int
    values: int
    field: bytes  # the values, or where they are

    @property
    def size(self) -> int:
        return self.values * TYPE_SIZES.get(self.type, 0)


class Directories:
    def __init__(self, data: Sliceable) -> None:
        self._data = data
        if not (header := read_header(data)):
            raise DecodeError("damaged TIFF: it ends inside its header")
        layout, self.first = header
        self._byte_order: Literal["little", "big"] = "little" if layout.order == "<" else "big"
        self._offset, self._count, self._entry = layout.offset, layout.tally, layout.entry

    def header_for(self, directory: int) -> bytes:
        """The file's header, if `directory` were its first."""
        return bytes(self._data[: self._offset.size]) + self._offset.pack(directory)

    def _span(self, directory: int) -> tuple[int, int] | None:
        """Where its entries lie, if they do so in the file."""
        start = directory + self._count.size
        if start > len(self._data):
            return None
        (count,) = unpack_at(self._count, self._data, directory)
        end = start + count * self._entry.size
        return (start, end) if 0 < count <= _MAX_ENTRIES and end <= len(self._data) else None

    def entries(self, directory: int) -> Iterator[Entry]:
        """Those whose values could lie in the file. Libraries skip the others."""
        if not (span := self._span(directory)):
            raise DecodeError(f"damaged TIFF: there is no whole directory at byte {directory}")
        entries = map(Entry._make, self._entry.iter_unpack(self._data[slice(*span)]))
        return (entry for entry in entries if 0 < entry.size <= len(self._data))

    def _is_page(self, entries: int) -> bool:
        """Not a preview or a mask. Entries are sorted, so the one that says so is the first."""
        entry = Entry._make(unpack_at(self._entry, self._data, entries))
        kind = int.from_bytes(entry.field[: entry.size], self._byte_order)
        if entry.code == _NEW_SUBFILE_TYPE:
            return not kind & _REDUCED_OR_MASK
        return entry.code != _SUBFILE_TYPE or kind != _OLD_REDUCED

    def is_page(self, directory: int) -> bool:
        span = self._span(directory)
        return span is not None and self._is_page(span[0])

    def pages(self, limits: Limits) -> tuple[list[int], bool]:
        """The pages in the main chain of directories, and whether that breaks off."""
        pages: list[int] = []
        seen, directory = set(), self.first
        while directory and directory not in seen:
            if not (span := self._span(directory)):
                return pages, True
            seen.add(directory)
            check_peak(limits, 3 * len(seen) * _PAGE_COST, "the TIFF's pages")
            start, end = span
            if self._is_page(start):
                pages.append(directory)
            if end + self._offset.size > len(self._data):
                break
            (directory,) = unpack_at(self._offset, self._data, end)
        return pages, False
