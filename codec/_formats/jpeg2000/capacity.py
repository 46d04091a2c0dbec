"""The metadata that a JP2 file, a JPH file and a bare codestream can carry and stay valid."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any
from xml.parsers import expat

from codec._formats.encoder import Encoder, Request
from codec._formats.jpeg2000.markers import LATIN, LONGEST_COMMENT
from codec._metadata import NO_METADATA
from codec._metadata.capacity import ANY_DPI, Capacity, comments, fit_metadata, profile_space

_CONTROLS = re.compile(r"[\0-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\xad]")
_PROFILE_CLASS, _CONNECTION_SPACE, _TAG_COUNT = slice(12, 16), slice(20, 24), slice(128, 132)
_TAG_BYTES = 12
_MATRIX_TAGS = {b"rXYZ", b"gXYZ", b"bXYZ", b"rTRC", b"gTRC", b"bTRC"}


def _latin_comments(name: str, string: str) -> bool:
    return (
        comments(name, string)
        and len(string) <= LONGEST_COMMENT
        and len(string.encode(LATIN, "ignore")) == len(string)
        and not _CONTROLS.search(string)
    )


BARE = Capacity(text=_latin_comments, name="a codestream without boxes")
BOXED = Capacity(icc=True, exif=True, xmp=True, iptc=True, dpi=ANY_DPI, text=_latin_comments)


def is_restricted(icc: bytes) -> bool:
    """Whether a profile is one that JP2 allows: curves and a matrix, or one curve (I.3.2)."""
    if profile_space(icc) is None or int.from_bytes(icc[:4]) != len(icc):
        return False
    table = icc[_TAG_COUNT.stop :][: _TAG_BYTES * int.from_bytes(icc[_TAG_COUNT])]
    tags = {table[at : at + 4] for at in range(0, len(table), _TAG_BYTES)}
    return (
        icc[_PROFILE_CLASS] in (b"scnr", b"mntr")
        and icc[_CONNECTION_SPACE] == b"XYZ "
        and b"A2B0" not in tags
        and (b"kTRC" in tags or tags >= _MATRIX_TAGS)
    )


def _is_xml(packet: bytes) -> bool:
    try:
        expat.ParserCreate(namespace_separator=" ").Parse(packet, True)
    except (expat.ExpatError, LookupError, ValueError):  # the last two for its encoding
        return False
    return True


def fit_request(request: Request, options: Mapping[str, Any]) -> list[str]:
    """`Encoder.fit_request` for both formats."""
    if request.metadata is NO_METADATA:
        return []
    space = Encoder.sample_space(request, options)
    capacity = BOXED if options.get("boxes", True) else BARE
    metadata, warnings = fit_metadata(request.metadata, capacity, space, request.format)
    if metadata.icc and request.format == "jpeg2000" and not is_restricted(metadata.icc):
        metadata = replace(metadata, icc=None)
        warnings.append(
            "JP2 allows only an ICC profile of curves and a matrix, so this one is left out; "
            'profile="srgb" converts by it, and "htj2k" holds any'
        )
    if metadata.xmp and not _is_xml(metadata.xmp):
        trimmed = metadata.xmp.rstrip(b"\0")  # some programs end it as a C string
        metadata = replace(metadata, xmp=trimmed if _is_xml(trimmed) else None)
        if not metadata.xmp:
            warnings.append("the XMP is not well-formed XML, so it is left out")
    request.metadata = metadata
    return warnings
