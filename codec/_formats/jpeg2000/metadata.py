"""Reads the metadata of a JPEG 2000 file, and names what else it holds."""

import math
import re

from codec._base.errors import warn
from codec._base.limits import check_metadata
from codec._formats.boxes import Span
from codec._formats.jpeg2000 import layout
from codec._formats.jpeg2000.markers import LATIN
from codec._formats.jpeg2000.parts import CODESTREAM, Parts, name_of
from codec._formats.jpeg2000.space import Space
from codec._metadata import COMMENT, Metadata
from codec._metadata.comments import text_cost
from codec._metadata.exif import find_dpi
from codec._metadata.extras import FURTHER_PICTURE
from codec._metadata.iptc import unwrapped_iptc
from codec._metadata.values import MOST_PARTS, Dpi, Text, stated_dpi

_PART_OF_UUID = {uuid: part for part, uuid in layout.UUIDS.items()} | {
    bytes.fromhex("0537cdab9d0c4431a72afa561f2a113e"): "exif",  # Photoshop's
    bytes.fromhex("09a14e97c0b442e0bebf36df6f0ce36f"): "iptc",
}
_GEOTIFF = bytes.fromhex("b14bf8bd083d4b43a5ae8cd7d5a6ce03")
# What an encoder says of itself or of its layers is not true of the picture in another file.
_ENCODERS_NOTE = re.compile(
    rb"(Created by:? (OpenJPEG|Grok|JJ2000|RJ2K)|Creator: JasPer|OpenJPH|OpenHTJ2K) +[Vv]er"
    rb"|Created by Aware, Inc|Creator: AV-J2K|Kakadu-(v|v[a-z]t|)\d|Kdu-Layer-Info|Lavc\d"
)
_UNDERSTOOD = {
    *(b"ftyp", b"rreq", b"free", b"ihdr", b"bpcc", b"colr", b"pclr", b"cmap", b"cdef"),
    *(b"resc", b"resd", CODESTREAM),
}
_NAMES = {
    b"xml ": "the XML box",
    b"asoc": "the labelled XML (such as GML's georeferencing)",
    b"jp2i": "the box of rights",
    b"uinf": "the box of vendors' links",
}
_REPEATS = {
    "exif": "a second EXIF block",
    "xmp": "a second XMP packet",
    "iptc": "a second IPTC block",
}
_MOST_NAMED = 8


def _uuid(parts: Parts, box: Span) -> bytes:
    return parts.read(box, layout.UUID_BYTES)


def payload_spans(parts: Parts) -> dict[str, Span]:
    """Where the EXIF, XMP and IPTC lie. The file may end inside one."""
    found: dict[str, Span] = {}
    for box in parts.every(b"uuid"):
        if part := _PART_OF_UUID.get(_uuid(parts, box)):
            found.setdefault(part, box._replace(start=box.start + layout.UUID_BYTES))
    return found


def _per_inch(numerator: int, denominator: int, power: int) -> float:
    if not denominator:
        return math.inf
    # Rounding takes away the noise of the arithmetic, so that 300 comes back as 300.
    return float(f"{numerator / denominator * 10.0**power * layout.METRES_PER_INCH:.12g}")


def _resolution(parts: Parts) -> Dpi | None:
    """That of capture is the one that scanners and archives fill in."""
    for type in b"resc", b"resd":
        body = parts.body(type, layout.RESOLUTION.size) or b""
        if len(body) == layout.RESOLUTION.size:
            fields = layout.RESOLUTION.unpack(body)
            down, across = map(_per_inch, fields[0:4:2], fields[1:4:2], fields[4:])
            if dpi := stated_dpi(across, down):
                return dpi
    return None


def _comments(parts: Parts, held: list[range]) -> Text:
    texts = (body.rstrip(b"\0") for is_text, body in parts.stream.comments() if is_text)
    kept = [text for text in texts if text and not _ENCODERS_NOTE.match(text)]
    if len(kept) > MOST_PARTS:
        warn(f"the comments after the first {MOST_PARTS} are left out")
    check_metadata(parts.limits, *held, *map(text_cost, kept[:MOST_PARTS]))
    return tuple((COMMENT, text.decode(LATIN)) for text in kept[:MOST_PARTS])


def read_metadata(parts: Parts, space: Space) -> Metadata:
    spans = payload_spans(parts) | ({"icc": space.profile} if space.profile else {})
    for part in [part for part, span in spans.items() if not parts.is_whole(span)]:
        warn(f"the file ends inside its {part.upper()} data, which is left out")
        del spans[part]
    sizes = [range(span.start, span.end) for span in spans.values()]
    check_metadata(parts.limits, *sizes)
    found = {part: parts.data[span.start : span.end] for part, span in spans.items()}
    exif = Metadata(exif=found.get("exif")).exif  # without its prefix
    return Metadata(
        found.get("icc"),
        exif,
        found.get("xmp"),
        iptc=unwrapped_iptc(found.get("iptc", b"")),
        dpi=_resolution(parts) or find_dpi(exif),
        text=_comments(parts, sizes),
        color=space.marks,
    )


def _extra(parts: Parts, box: Span, payloads: dict[str, Span]) -> str | None:
    if box.type == CODESTREAM and box != parts.span:
        return FURTHER_PICTURE
    if box.type == b"uuid":
        if (uuid := _uuid(parts, box)) == _GEOTIFF:
            return "the georeferencing"
        if part := _PART_OF_UUID.get(uuid):
            return None if box.end == payloads[part].end else _REPEATS[part]
        return "a vendor's UUID box"
    return None if box.type in _UNDERSTOOD else _NAMES.get(box.type, f"the box {name_of(box)}")


def extras_of(parts: Parts) -> tuple[str, ...]:
    payloads = payload_spans(parts)
    names = list(dict.fromkeys(filter(None, (_extra(parts, box, payloads) for box in parts.boxes))))
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED:] = ["further boxes"]
    if not all(is_text for is_text, _ in parts.stream.comments()):
        names.append("a binary comment")
    return tuple(names)
