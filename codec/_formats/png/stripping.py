"""Strips the metadata of a PNG file, and copies its pixels as they are coded."""

from dataclasses import replace

from codec._base.errors import TruncatedError
from codec._base.limits import Limits
from codec._formats.png.chunks import HEADER, SIGNATURE, Chunks, chunk
from codec._formats.png.metadata import COLOR_CHUNKS, PICTURE_CHUNKS, PngMetadata
from codec._formats.png.metadata_chunks import CAPACITY, metadata_chunks
from codec._metadata.extras import ASPECT_RATIO, CONTENT, warn_of_extras

_BRIGHTNESS = (b"mDCV", b"cLLI", b"mDCv", b"cLLi")  # of an HDR picture; the last two are drafts'
_ESSENTIAL = frozenset((*PICTURE_CHUNKS, *COLOR_CHUNKS, *_BRIGHTNESS))
_HARMLESS = frozenset((b"bKGD", b"tIME", b"oFFs", b"pCAL", b"sCAL", b"sTER"))
_KEPT = {"all": _ESSENTIAL, "private": _ESSENTIAL | _HARMLESS}
_AFTER_HEADER = len(SIGNATURE + chunk(b"IHDR", bytes(HEADER.size)))


def strip_png(data: bytes, level: str, limits: Limits) -> bytes:
    chunks = Chunks(data)
    if chunks.is_cut:
        raise TruncatedError(f"the PNG ends at byte {len(data)}, before its last chunk")
    found = PngMetadata(chunks, limits)
    warn_of_extras(name for name in found.unusable if name in CONTENT)
    left = found.metadata.stripped(level)
    # The colour chunks are copied. A profile may also have come from the text, which is not.
    icc = None if chunks.last(b"iCCP") or chunks.last(b"sRGB") else left.icc
    text = tuple(pair for pair in left.text if CAPACITY.text(*pair))
    left = replace(left, icc=icc, color=None, text=text)

    kept = _KEPT[level] | {b"pHYs"} if ASPECT_RATIO in found.unusable else _KEPT[level]
    result = bytearray(SIGNATURE)
    for kind, whole in chunks.walk():
        if kind in kept or kind[:1].isupper():  # no reader may pass over a critical one
            result += whole
    result += chunk(b"IEND", b"")
    added = b"".join(chunk(*each) for each in metadata_chunks(left))
    if len(result) + len(added) > len(data):
        smallest = b"".join(chunk(*each) for each in metadata_chunks(left, smallest=True))
        added = min(added, smallest, key=len)
    result[_AFTER_HEADER:_AFTER_HEADER] = added
    return bytes(result)


def png_without_profile(data: bytes) -> bytes:
    result, end = bytearray(SIGNATURE), len(SIGNATURE)
    for kind, whole in Chunks(data).walk():
        end += len(whole)
        if kind != b"iCCP":
            result += whole
    return b"".join([result, data[end:]])
