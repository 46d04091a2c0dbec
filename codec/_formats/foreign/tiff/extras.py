"""Names what the tags of a TIFF page hold beside its pixels and its `Metadata`."""

from codec._base.file_view import Sliceable
from codec._formats.foreign.tiff.metadata import GDAL_NODATA, ICC, IPTC, PHOTOSHOP, page_fields
from codec._metadata import tags
from codec._metadata.extras import ASPECT_RATIO, photoshop_extras
from codec._metadata.iptc import read_resources
from codec._metadata.tiff_tags import DESCRIPTIVE

_STACK_LAYOUT, _LERC_SETTINGS = range(32995, 32999), 50674
_UNDERSTOOD = {*DESCRIPTIVE, ICC, IPTC, PHOTOSHOP, *_STACK_LAYOUT, _LERC_SETTINGS, tags.PADDING}
_NAMES = {
    tag: name
    for name, numbers in {
        "the georeferencing": (33550, 33920, 33922, 34264, 34735, 34736, 34737, 50844),
        "GDAL's metadata": (42112,),
        "the tag that names the nodata value": (GDAL_NODATA,),
        "Photoshop's layers": (37724,),
        "ImageJ's metadata": (50838, 50839),
        "MetaMorph's metadata": range(33628, 33632),
    }.items()
    for tag in numbers
}
_MOST_NAMED = 8
_NO_UNIT = 1


def tiff_extras(data: Sliceable, directories: list[int], present: set[int]) -> tuple[str, ...]:
    """`present` are the tags that the directories have."""
    unread = sorted(tag for tag in present - _UNDERSTOOD if tag in tags.PRIVATE)
    names = [_NAMES[tag] for tag in unread if tag in _NAMES]
    unknown = [f"the TIFF tag {tag}" for tag in unread if tag not in _NAMES]
    names += unknown[:_MOST_NAMED] + ["further tags"] * (len(unknown) > _MOST_NAMED)

    x, y, unit = tags.X_RESOLUTION, tags.Y_RESOLUTION, tags.RESOLUTION_UNIT
    page = page_fields(data, directories, PHOTOSHOP, x, y, unit)
    if PHOTOSHOP in page.fields:
        names += photoshop_extras(read_resources(bytes(page.fields[PHOTOSHOP].value)))
    across, down = page.fraction(x), page.fraction(y)
    if page.integer(unit) == _NO_UNIT and across and down and across != down:
        names.append(ASPECT_RATIO)
    return tuple(dict.fromkeys(names))
