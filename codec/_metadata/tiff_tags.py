"""Converts between an EXIF block and the same tags in a TIFF file's own directories."""

import io
from collections.abc import Collection
from typing import BinaryIO

from codec._base.errors import CodecError
from codec._base.file_view import Sliceable
from codec._base.limits import Limits, check_metadata
from codec._metadata import tags
from codec._metadata.directories import LONGEST_HEADER, Directory, DirectoryReader, read_header
from codec._metadata.exif import Exif, write_directory, write_exif

# What a page says about its picture. The other tags say how its pixels are stored, or have fields
# of `Metadata` to themselves.
DESCRIPTIVE = frozenset({
    tags.DOCUMENT_NAME, tags.DESCRIPTION, tags.MAKE, tags.MODEL, tags.ORIENTATION, tags.PAGE_NAME,
    tags.SOFTWARE, tags.DATE, tags.ARTIST, tags.HOST_COMPUTER, tags.COPYRIGHT, tags.RATING,
    tags.RATING_PERCENT, tags.WINDOWS_TITLE, tags.WINDOWS_COMMENT, tags.WINDOWS_AUTHOR,
    tags.WINDOWS_KEYWORDS, tags.WINDOWS_SUBJECT, tags.PRINT_SETTINGS, tags.CAMERA_SERIAL_NUMBER,
    tags.EXIF, tags.GPS,
})  # fmt: skip
_LARGEST_CLASSIC_FILE = 2**32 - 1
_GROWTH = 2**17  # beyond the block's size: shared values, padding, and the page's own entries


def exif_of_tiff(
    data: Sliceable, limits: Limits, *, page: int | None = None, without: Collection[int] = ()
) -> bytes | None:
    """The descriptive tags of a TIFF or BigTIFF file as an EXIF block, or None if it has none.

    `page` is the offset of a directory, by default the first. `without` are tags to leave out.
    """
    header = read_header(data)
    if header is None:
        return None
    layout, first = header
    main = DirectoryReader(data, layout).read(page or first, DESCRIPTIVE - set(without))
    if list(main.fields) == [tags.ORIENTATION] and main.integer(tags.ORIENTATION) == 1:
        return None
    values = [each.value for directory in main.family() for each in directory.fields.values()]
    check_metadata(limits, *values)
    if sum(map(len, values)) + _GROWTH > _LARGEST_CLASSIC_FILE:
        raise CodecError("the tags of the TIFF have more than the 4 GiB that EXIF can hold")
    return write_exif(main, layout.order)


def unheld_tags(exif: bytes | None) -> list[int]:
    """The makers' own tags in the first directory, which a page does not take."""
    others = Exif(exif).main.fields.keys() - DESCRIPTIVE - {tags.PADDING}
    return sorted(tag for tag in others if tag in tags.PRIVATE)


def add_exif_to_tiff(file: BinaryIO, exif: bytes, without: Collection[int] = ()) -> bool:
    """Give the first page of a finished TIFF or BigTIFF file the tags of an EXIF block.

    The page keeps the tags that it has, and its new directory goes at the end of the file. The
    thumbnail is not taken. A maker note is read best where the file has the block's byte order.
    Returns False, and changes nothing, if the block has no directory that can be read.
    """
    main = Exif(exif).main
    if not main.fields:
        return False
    file.seek(0)
    header = read_header(file.read(LONGEST_HEADER))
    assert header is not None
    layout, first = header
    file.seek(first)
    (count,) = layout.tally.unpack(file.read(layout.tally.size))
    packed = [file.read(layout.entry.size) for _ in range(count)]
    entries = {layout.entry.unpack(entry)[0]: entry for entry in packed}
    (following,) = layout.offset.unpack(file.read(layout.offset.size))

    end = file.seek(0, io.SEEK_END)
    start = end + end % 2
    if not layout.is_big and start + len(exif) + _GROWTH > _LARGEST_CLASSIC_FILE:
        raise CodecError("with its EXIF data the TIFF would pass 4 GiB")
    taken = DESCRIPTIVE.difference(without)
    fields = {tag: value for tag, value in main.fields.items() if tag in taken}
    page = write_directory(Directory(fields, main.children), layout, start, entries, following)
    file.write(bytes(start - end) + page)
    file.seek(layout.offset.size)
    file.write(layout.offset.pack(start))
    return True
