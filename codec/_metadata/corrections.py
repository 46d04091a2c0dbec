"""Keeps metadata true when the pixels change. What cannot be put right is removed."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

from codec._metadata import tags, xmp
from codec._metadata.directories import ASCII, SHORT, Directory, Field, integer_field
from codec._metadata.exif import SRGB_RULES, Exif
from codec._metadata.orientation import mark_upright, transposes
from codec._metadata.records import Metadata

_SRGB = 1  # as EXIF's colour space
_LARGEST_SHORT = 2**16 - 1

# XMP has copies of EXIF's tags, under these names.
_WIDTHS = (xmp.TIFF, "ImageWidth"), (xmp.EXIF, "PixelXDimension")
_HEIGHTS = (xmp.TIFF, "ImageLength"), (xmp.EXIF, "PixelYDimension")
_RESOLUTIONS = (xmp.TIFF, "XResolution"), (xmp.TIFF, "YResolution")
_FOCAL_PLANE = (xmp.EXIF, "FocalPlaneXResolution"), (xmp.EXIF, "FocalPlaneYResolution")
_OF_THE_OLD_PICTURE = (
    (xmp.BASIC, "Thumbnails"), (xmp.EXIF, "SubjectArea"), (xmp.EXIF, "SubjectLocation"),
)  # fmt: skip
_OF_THE_OLD_COLORS = (
    (xmp.PHOTOSHOP, "ICCProfile"), (xmp.PHOTOSHOP, "ColorMode"), (xmp.TIFF, "WhitePoint"),
    (xmp.TIFF, "PrimaryChromaticities"), (xmp.TIFF, "TransferFunction"), (xmp.EXIF, "Gamma"),
    ("http://cipa.jp/exif/1.0/", "Gamma"),
)  # fmt: skip
# ImageMagick copies them to the text of a PNG, under these.
_STALE_TEXT = (
    "exif:PixelXDimension", "exif:PixelYDimension", "exif:ExifImageWidth", "exif:ExifImageLength",
    "exif:ImageWidth", "exif:ImageLength", "exif:thumbnail:",
)  # fmt: skip


def _set(directory: Directory, tag: int, value: int) -> None:
    if tag in directory.fields and directory.integer(tag) != value:
        stays_short = directory.fields[tag].type == SHORT and value <= _LARGEST_SHORT
        directory.fields[tag] = integer_field(value, SHORT) if stays_short else integer_field(value)


def _remove(directory: Directory, *unwanted: int) -> None:
    for tag in unwanted:
        directory.fields.pop(tag, None)


def _exchange(directory: Directory, first: int, second: int) -> None:
    fields = directory.fields
    if first in fields and second in fields:
        fields[first], fields[second] = fields[second], fields[first]


def _edited_xmp(
    packet: bytes | None,
    values: Mapping[xmp.Key, object],
    exchanged: tuple[tuple[xmp.Key, xmp.Key], ...] = (),
) -> bytes | None:
    """`values` are for the properties that are there; None removes one."""

    def edit(properties: list[xmp.Property]) -> Iterator[xmp.Property]:
        found, new = {each.key: each for each in properties}, dict(values)
        for first, second in exchanged:
            if first in found and second in found:
                new |= {first: found[second].value, second: found[first].value}
        for each in properties:
            if each.key not in new or each.value == str(new[each.key]):
                yield each
            elif new[each.key] is not None:
                yield each.with_value(new[each.key])

    return xmp.edit_packet(packet, edit)


def reshaped(
    metadata: Metadata, width: int, height: int, *, transposed: bool = False, scaled: bool = False
) -> Metadata:
    """For pixels that were moved in any way and now have this size. The orientation stays."""
    exif = Exif(metadata.exif)
    for directory, width_tag, height_tag in (
        (exif.main, tags.WIDTH, tags.HEIGHT),
        (exif.camera, tags.PIXEL_WIDTH, tags.PIXEL_HEIGHT),
        (exif.interoperability, tags.RELATED_WIDTH, tags.RELATED_HEIGHT),
    ):
        _set(directory, width_tag, width)
        _set(directory, height_tag, height)
    _remove(exif.camera, tags.SUBJECT_AREA, tags.SUBJECT_LOCATION)
    values: dict[xmp.Key, int | None] = dict.fromkeys(_OF_THE_OLD_PICTURE)
    values |= dict.fromkeys(_WIDTHS, width) | dict.fromkeys(_HEIGHTS, height)

    focal_plane = tags.FOCAL_PLANE_X_RESOLUTION, tags.FOCAL_PLANE_Y_RESOLUTION
    exchanged: tuple[tuple[xmp.Key, xmp.Key], ...] = ()
    if scaled:  # these count pixels of the picture to an inch of the sensor
        _remove(exif.camera, *focal_plane, tags.FOCAL_PLANE_UNIT)
        values |= dict.fromkeys([*_FOCAL_PLANE, (xmp.EXIF, "FocalPlaneResolutionUnit")])
    if transposed:
        _exchange(exif.main, tags.X_RESOLUTION, tags.Y_RESOLUTION)
        _exchange(exif.camera, *focal_plane)
        exchanged = (_RESOLUTIONS,) if scaled else (_RESOLUTIONS, _FOCAL_PLANE)
    return replace(
        metadata,
        exif=exif.patched(thumbnail=False),
        xmp=_edited_xmp(metadata.xmp, values, exchanged),
        dpi=metadata.dpi[::-1] if metadata.dpi and transposed else metadata.dpi,
        text=tuple(pair for pair in metadata.text if not pair[0].startswith(_STALE_TEXT)),
    )


def after_turning(metadata: Metadata, orientation: int, width: int, height: int) -> Metadata:
    """For pixels that were turned upright from `orientation`, and now have this size."""
    if orientation == 1:
        return metadata
    return reshaped(mark_upright(metadata), width, height, transposed=transposes(orientation))


def after_cropping(metadata: Metadata, width: int, height: int) -> Metadata:
    return reshaped(metadata, width, height)


def after_resizing(metadata: Metadata, width: int, height: int) -> Metadata:
    """For pixels that were scaled, and perhaps cropped too. The resolution stays as it is."""
    return reshaped(metadata, width, height, scaled=True)


def after_conversion_to_srgb(metadata: Metadata) -> Metadata:
    """Without the profile and every other mark of the old colours: untagged means sRGB."""
    exif = Exif(metadata.exif)
    if exif.is_adobe_rgb():
        exif.interoperability.fields[tags.RULES] = Field(ASCII, SRGB_RULES + b"\0", ">")
    _set(exif.camera, tags.COLOR_SPACE, _SRGB)
    _remove(exif.camera, tags.GAMMA)
    _remove(exif.main, tags.TRANSFER_FUNCTION, tags.WHITE_POINT, tags.PRIMARIES)
    values = dict.fromkeys(_OF_THE_OLD_COLORS) | {(xmp.EXIF, "ColorSpace"): _SRGB}
    return replace(
        metadata,
        icc=None,
        color=None,
        exif=exif.patched(thumbnail=False),
        xmp=_edited_xmp(metadata.xmp, values),
    )
