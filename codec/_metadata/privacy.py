"""What `Metadata.stripped` leaves of each kind of metadata.

Only what is known to be harmless stays, as a maker may put a position or a serial number under any
name. Every block is written anew, so no removed byte is left behind in it.
"""

import re
from collections.abc import Container

from codec._base.errors import warn
from codec._metadata import iptc, tags, xmp
from codec._metadata.directories import SHORT, Directory, Field, integer_field
from codec._metadata.exif import Exif, find_orientation, write_exif
from codec._metadata.values import Text

_FREE_TEXT = frozenset({
    tags.DESCRIPTION, tags.USER_COMMENT, tags.WINDOWS_TITLE, tags.WINDOWS_COMMENT,
    tags.WINDOWS_KEYWORDS, tags.WINDOWS_SUBJECT,
})  # fmt: skip
# Writers mix up the first directory and the camera's, so one list serves both. The artist is not in
# it: cameras fill that in with their owner's name.
_PUBLIC_TAGS = _FREE_TEXT | {
    tags.WIDTH, tags.HEIGHT, tags.MAKE, tags.MODEL, tags.SOFTWARE, tags.DATE,
    tags.X_RESOLUTION, tags.Y_RESOLUTION, tags.RESOLUTION_UNIT, tags.COPYRIGHT, tags.RATING,
    tags.RATING_PERCENT, tags.TRANSFER_FUNCTION, tags.WHITE_POINT, tags.PRIMARIES, tags.GAMMA,
    tags.YCBCR_COEFFICIENTS, tags.YCBCR_POSITIONING, tags.BLACK_AND_WHITE, tags.COLOR_SPACE,
    tags.PIXEL_WIDTH, tags.PIXEL_HEIGHT, tags.SUBJECT_AREA, tags.SUBJECT_LOCATION,
    tags.FOCAL_PLANE_X_RESOLUTION, tags.FOCAL_PLANE_Y_RESOLUTION, tags.FOCAL_PLANE_UNIT,
    0x829A, 0x829D, 0x8822,  # exposure time, f-number and program
    0x8824, 0x8827, *range(0x8830, 0x8836),  # sensitivity
    0x9000, 0xA000, 0x9101, 0x9102,  # versions, components and bits per pixel
    0x9003, 0x9004, *range(0x9010, 0x9013), *range(0x9290, 0x9293),  # dates, zones and fractions
    *range(0x9201, 0x920B), 0xA20B, 0xA215,  # from shutter speed to focal length; flash energy
    0xA217, *range(0xA300, 0xA303),  # the kind of sensor and of scene
    *range(0xA401, 0xA40B), 0xA40C, 0xA460, 0xA461,  # the camera's modes
    *range(0xA432, 0xA435),  # the lens's range, make and model
}  # fmt: skip
_TURNS = range(2, 9)  # the orientations other than upright
_PUBLIC_INTEROPERABILITY = (tags.RULES, tags.RULES_VERSION, tags.RELATED_WIDTH, tags.RELATED_HEIGHT)

_DUBLIN_CORE, _RIGHTS = "http://purl.org/dc/elements/1.1/", xmp.BASIC + "rights/"
_PUBLIC_NAMESPACES = frozenset({
    _DUBLIN_CORE, _RIGHTS, xmp.BASIC, xmp.TIFF, xmp.EXIF, xmp.EXIF + "aux/", xmp.PHOTOSHOP,
    xmp.ADOBE + "camera-raw-settings/1.0/", xmp.ADOBE + "lightroom/1.0/", xmp.ADOBE + "pdf/1.3/",
    "http://cipa.jp/exif/1.0/", "http://creativecommons.org/ns#",
    "http://iptc.org/std/Iptc4xmpCore/1.0/xmlns/", "http://iptc.org/std/Iptc4xmpExt/2008-02-29/",
    "http://ns.google.com/photos/1.0/panorama/", "http://ns.useplus.org/ldf/xmp/1.0/",
})  # fmt: skip
_XMP_COPYRIGHT = (_DUBLIN_CORE, "rights"), (_RIGHTS, "UsageTerms"), (xmp.TIFF, "Copyright")
_XML_NAMES = re.compile(r"<([^\s>/]++)|\s([^\s=<>]++)\s*+=")

_ENVELOPE, _APPLICATION = 1, 2  # IPTC's records
_IPTC_SETTINGS = (_ENVELOPE, 0), (_ENVELOPE, 90), (_APPLICATION, 0)  # versions and character set
_IPTC_COPYRIGHT = 116
_PUBLIC_DATASETS = frozenset({
    5, 105, 120,  # title, headline and caption
    7, 10, 12, 15, 20, 25, 40,  # status, urgency, subjects, keywords and instructions
    30, 35, 37, 38, 55, 60, 62, 63,  # dates and times
    65, 70, 110, 115, 135,  # program, credit, source and language
})  # fmt: skip

# These two are searched for in lower case.
_PRIVATE_NAME = re.compile(
    r"gps|geo|latitude|longitude|altitude|location|position\b|coordinates|coverage|address"
    r"|country|province|\bcity|\bstate\b|\bplace|\blat\b|\blon\b|\blng\b"
    r"|serial|\bsn\b|uniqueid|imagenumber|host|filename|history|ancestors"
    r"|owner|author|artist|creator(?!tool)|contributor|writer|contact|person|licens[eo][er]"
    r"|photographer|by-?line|makernote|thumb|preview|region"
    r"|attributionname|supplier|enduser|editor\b"
)
_PRIVATE_WORDS = re.compile(
    r"\b(?:gps|geo:|latitude|longitude|lat\b|lon\b|lng\b|s/?n\b|owned by)|serial(?!i)|owner"
    r"|\d[.,]\d{4,}+\D{1,8}\d{1,3}[.,]\d{3}|\d ?(?:°|deg) ?\d"  # coordinates
)
# Whole blocks of the other kinds, or copies of their tags, as programs put them in a PNG's text.
_EMBEDDED = ("raw profile", "xml:", "exif", "xmp", "iptc", "8bim", "photoshop:", "dng:", "tiff:")


def _gives_away(text: str | bytes) -> bool:
    """Whether free text, in any encoding, speaks of a position, a serial number or an owner."""
    if isinstance(text, bytes):
        text = text.replace(b"\0", b"").decode(errors="replace")
    return bool(_PRIVATE_WORDS.search(text.lower()))


def _only(directory: Directory, wanted: Container[int]) -> dict[int, Field]:
    return {
        tag: value
        for tag, value in directory.fields.items()
        if tag in wanted and not (tag in _FREE_TEXT and _gives_away(bytes(value.value)))
    }


def _block(
    exif: Exif, main: dict[int, Field], camera: dict[int, Field], rules: dict[int, Field]
) -> bytes | None:
    """With these fields, and the orientation as `decode` understands it."""
    _, _, orientation = find_orientation(exif.data) or ("", 0, 0)
    if orientation in _TURNS or (main and orientation == 1):
        main = main | {tags.ORIENTATION: integer_field(orientation, SHORT)}
    below = Directory(camera, {tags.INTEROPERABILITY: Directory(rules)})
    return write_exif(Directory(main, {tags.EXIF: below}), exif.layout.order)


def public_exif(block: bytes | None) -> bytes | None:
    exif = Exif(block)
    main, camera = _only(exif.main, _PUBLIC_TAGS), _only(exif.camera, _PUBLIC_TAGS)
    return _block(exif, main, camera, _only(exif.interoperability, _PUBLIC_INTEROPERABILITY))


def essential_exif(block: bytes | None, has_profile: bool) -> bytes | None:
    """The orientation, and the mark that stands in for an Adobe RGB profile."""
    exif = Exif(block)
    if has_profile or not exif.is_adobe_rgb():
        return _block(exif, {}, {}, {})
    camera = _only(exif.camera, [tags.COLOR_SPACE])
    return _block(exif, {}, camera, _only(exif.interoperability, [tags.RULES]))


def _is_public(found: xmp.Property) -> bool:
    if found.key[0] not in _PUBLIC_NAMESPACES:
        return False
    xml = " " + found.xml.decode().lower()
    names = {match[1] or match[2] for match in _XML_NAMES.finditer(xml)}
    if _PRIVATE_NAME.search(" ".join(name.rpartition(":")[2] for name in names)):
        return False
    return found.key in _XMP_COPYRIGHT or not _gives_away(xml)


def public_xmp(packet: bytes | None) -> bytes | None:
    if not packet:
        return None
    properties = xmp.read_packet(packet)
    if properties is None:
        warn("the XMP cannot be parsed, so all of it is stripped, with any copyright in it")
        return None
    # A wrapper that was not there would make the file grow.
    return xmp.write_packet(filter(_is_public, properties), wrapped=b"<?xpacket" in packet)


def public_iptc(block: bytes | None) -> bytes | None:
    kept = [
        each
        for each in iptc.datasets(iptc.unwrapped_iptc(block or b"") or b"")
        if each[:2] in (*_IPTC_SETTINGS, (_APPLICATION, _IPTC_COPYRIGHT))
        or (
            each.record == _APPLICATION
            and each.number in _PUBLIC_DATASETS
            and not _gives_away(b" " + each.whole[5:])
        )
    ]
    if all(each[:2] in _IPTC_SETTINGS for each in kept):
        return None
    return b"".join(each.whole for each in kept)


def _is_public_text(name: str, string: str) -> bool:
    if name == "copyright":
        return True
    words = name.replace("_", " ")
    return not (name.startswith(_EMBEDDED) or _PRIVATE_NAME.search(words) or _gives_away(string))


def public_text(text: Text) -> Text:
    return tuple((name, string) for name, string in text if _is_public_text(name.lower(), string))
