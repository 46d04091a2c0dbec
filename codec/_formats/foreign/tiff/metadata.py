"""The metadata in the tags of a TIFF page."""

import re
from dataclasses import replace

from codec._base.file_view import Sliceable
from codec._base.limits import Limits, check_metadata
from codec._metadata import Metadata, tags
from codec._metadata.directories import Directory, DirectoryReader, read_header
from codec._metadata.exif import stated_resolution
from codec._metadata.iptc import IPTC_RESOURCE, read_resources
from codec._metadata.tiff_tags import exif_of_tiff

ICC, XMP, IPTC, PHOTOSHOP, GDAL_NODATA = 34675, 700, 33723, 34377, 42113
_RESOLUTION = (tags.X_RESOLUTION, tags.Y_RESOLUTION, tags.RESOLUTION_UNIT)
_XMP_ORIENTATION = re.compile(rb"""tiff:Orientation\s*(?:=\s*["']|>)\s*([1-8])""")
# What tifffile writes unless it is told not to. It says nothing about the picture.
_BOILERPLATE = {
    tags.SOFTWARE: re.compile(rb"tifffile\.py\0*"),
    tags.DESCRIPTION: re.compile(rb'\{"shape": \[[\d, ]*\](, "truncated": true)?\}[\0 ]*'),
}


def page_fields(data: Sliceable, directories: list[int], *wanted: int) -> Directory:
    """Those of a later directory take the place of an earlier one's."""
    header = read_header(data)
    assert header is not None
    found = Directory()
    for directory in directories:
        found.fields |= DirectoryReader(data, header[0]).read(directory, wanted).fields
    return found


def read_orientation(data: Sliceable, directories: list[int]) -> int:
    """The tag's, or else that in the XMP packet."""
    page = page_fields(data, directories, tags.ORIENTATION, XMP)
    orientation = page.integer(tags.ORIENTATION)
    if orientation is None and XMP in page.fields:
        found = _XMP_ORIENTATION.search(page.fields[XMP].value)
        return int(found[1]) if found else 1
    return orientation if orientation and orientation <= 8 else 1


def read_nodata(data: Sliceable, directories: list[int]) -> int | None:
    """GDAL writes it as text, and at times with a fraction of zero."""
    try:
        value = float(page_fields(data, directories, GDAL_NODATA).string(GDAL_NODATA))
    except ValueError:
        return None
    return int(value) if value.is_integer() else None


def _exif(data: Sliceable, directory: int, limits: Limits) -> bytes | None:
    fields = page_fields(data, [directory], *_BOILERPLATE).fields
    without = [tag for tag, field in fields.items() if _BOILERPLATE[tag].fullmatch(field.value)]
    return exif_of_tiff(data, limits, page=directory, without=without)


def read_metadata(
    data: Sliceable, directories: list[int], is_lab: bool, limits: Limits
) -> Metadata:
    """Lab is read as sRGB, which its profile does not describe."""
    parts = ICC, XMP, IPTC, PHOTOSHOP
    page = page_fields(data, directories, *parts, *_RESOLUTION)
    icc, xmp, iptc, resources = (
        page.fields[tag].value if tag in page.fields else b"" for tag in parts
    )
    if resources and not iptc:
        check_metadata(limits, resources)
        iptc = read_resources(bytes(resources)).get(IPTC_RESOURCE, b"")
    exif = next(filter(None, (_exif(data, directory, limits) for directory in directories)), None)
    check_metadata(limits, icc, exif, xmp, iptc)
    packet = (
        bytes(xmp).rstrip(b"\0") if xmp[:2] != b"<\0" and xmp[:2] != b"\xff\xfe" else bytes(xmp)
    )
    metadata = Metadata(bytes(icc), exif, packet, iptc=bytes(iptc), dpi=stated_resolution(page))
    return replace(metadata, icc=None) if is_lab else metadata
