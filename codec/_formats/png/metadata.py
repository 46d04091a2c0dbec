"""Reads the metadata of a PNG file."""

import re
import struct
import zlib
from collections.abc import Iterator, Sized
from itertools import islice

from codec._base.errors import CodecError, warn
from codec._base.limits import Limits, check_metadata, metadata_allowance
from codec._formats.inflater import Inflater
from codec._formats.png.chunks import Chunks
from codec._formats.png.metadata_chunks import (
    METRES_PER_INCH,
    PER_METRE,
    RAW_PROFILE,
    RESOLUTION,
    XMP_KEYWORD,
)
from codec._metadata import ColorMarks, Metadata, iptc
from codec._metadata.comments import text_cost
from codec._metadata.extras import ASPECT_RATIO, GAIN_MAP
from codec._metadata.orientation import mark_upright
from codec._metadata.values import FRACTION_SCALE, MOST_PARTS, Dpi, checked_color, stated_dpi

# Far above the metadata of any real file. It keeps `info` quick under the default limits.
_MAX_INFLATED = 2**26
# So does this, which is 2 GiB of pixels in libpng's chunks.
_MOST_CHUNKS = 2**18

TEXT_CHUNKS = (b"tEXt", b"zTXt", b"iTXt")
COLOR_CHUNKS = (b"iCCP", b"cICP", b"gAMA", b"cHRM", b"sRGB")
PICTURE_CHUNKS = (b"IHDR", b"PLTE", b"tRNS", b"IDAT", b"sBIT", b"acTL", b"fcTL", b"fdAT")
# These describe one file's coding or advise its viewer, so a new file does not miss them.
_HINTS = (b"bKGD", b"hIST", b"sPLT", b"tIME", b"iDOT", b"vpAg")
_SINGLE_CHUNKS = (*COLOR_CHUNKS, b"eXIf", b"pHYs")
_OF_NO_INTEREST = frozenset(PICTURE_CHUNKS + _HINTS)
_GAIN_MAP_CHUNKS = (b"gmAP", b"gdAT")
_MOST_NAMED = 8

# What precedes the payload: a keyword, and then a method, or for international text a flag of
# compression, a method, a language and a translated keyword.
_HEADS = {
    b"tEXt": re.compile(rb"([^\0]{0,255}+)\0"),
    b"zTXt": re.compile(rb"([^\0]{0,255}+)\0.", re.DOTALL),
    b"iTXt": re.compile(rb"([^\0]{0,255}+)\0(.).(?:[^\0]*+\0){0,2}", re.DOTALL),
}
# ImageMagick's way with other blocks: their name, their size and their bytes in hexadecimal.
_RAW_HEAD = re.compile(rb"\n[^\n]*+\n\s*+\d++\n")
_RAW_FIELDS = {
    "exif": "exif", "app1": "exif", "xmp": "xmp", "iptc": "iptc", "8bim": "iptc", "icc": "icc",
    "icm": "icc",
}  # fmt: skip
_XMP_IN_APP1 = b"http://ns.adobe.com/xap/1.0/\0"


def _whole_dpi(per_metre: int) -> float:
    """The whole number that was meant, if there is one: 11811 pixels a metre are 300 dpi."""
    dpi = per_metre * METRES_PER_INCH
    return float(round(dpi)) if round(round(dpi) / METRES_PER_INCH) == per_metre else dpi


def _fractions(body: memoryview) -> tuple[float, ...]:
    return tuple(value / FRACTION_SCALE for (value,) in struct.iter_unpack(">I", body[:36]))


class PngMetadata:
    """A file's metadata, and the names of the chunks that it leaves out."""

    def __init__(self, chunks: Chunks, limits: Limits) -> None:
        self._limits, self._inflated = limits, 0
        self._size = 0
        self._single: dict[bytes, memoryview] = {}
        self._raw: dict[str, bytes] = {}
        self.unusable: list[str] = []
        texts = list(self._survey(chunks))

        exif, icc, packet, text = self._single.get(b"eXIf"), None, None, []
        self._hold(exif or b"")
        if b"iCCP" in self._single and (found := self._payload(b"zTXt", self._single[b"iCCP"])):
            icc = found[1]
        for kind, body in texts:
            if not (found := self._payload(kind, body)):
                continue
            name, payload = found
            if name == XMP_KEYWORD:
                self.unusable += ["a second XMP packet"] * bool(packet)
                packet = payload
            elif not self._take_raw_profile(name, payload):
                text.append((name, self._string(kind, payload)))
        self.metadata = Metadata(
            icc or self._raw.get("icc"),
            # `decode`, like browsers, takes the orientation from eXIf alone.
            bytes(exif) if exif else mark_upright(Metadata(exif=self._raw.get("exif"))).exif,
            packet or self._raw.get("xmp"),
            iptc=self._raw.get("iptc"),
            dpi=self._dpi(),
            text=tuple(text),
            color=self._color(),
        )

    def _survey(self, chunks: Chunks) -> Iterator[tuple[bytes, memoryview]]:
        """Yields the chunks of text, and notes the others."""
        walk, texts = chunks.walk(), 0
        unknown: set[bytes] = set()
        for kind, whole in islice(walk, _MOST_CHUNKS):
            if kind in _OF_NO_INTEREST:
                continue
            if kind in _SINGLE_CHUNKS:
                self._single[kind] = whole[8:-4]
            elif kind in TEXT_CHUNKS:
                texts += 1
                if texts <= MOST_PARTS:
                    yield kind, whole[8:-4]
            elif kind in _GAIN_MAP_CHUNKS or len(unknown) < _MOST_NAMED:
                unknown.add(kind)
        self.unusable += (
            GAIN_MAP if kind in _GAIN_MAP_CHUNKS else f"the chunk {repr(kind)[2:-1]}"
            for kind in sorted(unknown)
        )
        if texts > MOST_PARTS:
            warn(f"the PNG's text after its first {MOST_PARTS} entries is left out")
        if next(walk, None):
            self._single |= {kind: body for kind in _SINGLE_CHUNKS if (body := chunks.last(kind))}
            warn(f"any text after the PNG's first {_MOST_CHUNKS} chunks is left out")

    def _hold(self, part: Sized) -> None:
        self._size += len(part)
        check_metadata(self._limits, range(self._size))

    def _inflate(self, stream: memoryview) -> bytes | None:
        """Raises `zlib.error` if it is damaged, and gives None, with a warning, if too large."""
        if self._inflated > _MAX_INFLATED:
            return None
        room = min(metadata_allowance(self._limits) - self._size, _MAX_INFLATED - self._inflated)
        inflater, parts = Inflater.of(stream), []
        for part in inflater.read(room + 1):
            self._inflated += len(part)
            parts.append(part)
        check_metadata(self._limits, range(self._size), *parts)
        if self._inflated > _MAX_INFLATED:
            warn(
                f"metadata of the PNG inflates to more than {_MAX_INFLATED} bytes, and is left out"
            )
            return None
        if not inflater.is_finished:
            raise zlib.error
        return b"".join(parts)

    def _payload(self, kind: bytes, body: memoryview) -> tuple[str, bytes] | None:
        """The keyword and the bytes of a chunk that is laid out as one of text."""
        head = _HEADS[kind].match(body)
        if not head:
            self.unusable.append("a damaged chunk of metadata")
            return None
        name, rest = head[1].decode("latin-1"), body[head.end() :]
        if kind == b"tEXt" or (kind == b"iTXt" and head[2] == b"\0"):
            self._hold(rest)
            return name, bytes(rest)
        try:
            payload = self._inflate(rest)
        except zlib.error:
            self.unusable.append(f"the damaged chunk {name!r}")
            return None
        self._hold(payload or b"")
        return None if payload is None else (name, payload)

    def _string(self, kind: bytes, payload: bytes) -> str:
        self._hold(text_cost(payload)[len(payload) :])
        return payload.rstrip(b"\0").decode("utf-8" if kind == b"iTXt" else "latin-1", "replace")

    def _take_raw_profile(self, name: str, payload: bytes) -> bool:
        field = _RAW_FIELDS.get(name.removeprefix(RAW_PROFILE).lower())
        head = _RAW_HEAD.match(payload) if name.startswith(RAW_PROFILE) else None
        if not field or not head:
            return False
        try:
            block = bytes.fromhex(str(memoryview(payload)[head.end() :], "ascii"))
        except ValueError:
            return False
        if block.startswith(_XMP_IN_APP1):
            field, block = "xmp", block.removeprefix(_XMP_IN_APP1)
        elif field == "iptc":
            block = iptc.unwrapped_iptc(block) or b""
        if block:
            self._raw.setdefault(field, block)
        return True

    def _dpi(self) -> Dpi | None:
        body = self._single.get(b"pHYs", b"")
        if len(body) != RESOLUTION.size:
            return None
        x, y, unit = RESOLUTION.unpack(body)
        if unit == PER_METRE:
            return stated_dpi(_whole_dpi(x), _whole_dpi(y))
        self.unusable += [ASPECT_RATIO] * (x != y)
        return None

    def _color(self) -> ColorMarks | None:
        """Each mark that is valid."""
        marks = ColorMarks()
        for kind, name in zip(COLOR_CHUNKS[1:], ColorMarks._fields, strict=True):
            if (body := self._single.get(kind)) is None:
                continue
            try:
                values = tuple(body[:5]) if kind in (b"cICP", b"sRGB") else _fractions(body)
                value = values[0] if len(values) == 1 else values
                marks = checked_color(marks._asdict() | {name: value}) or marks
            except (CodecError, struct.error):
                self.unusable.append(f"the damaged chunk {kind.decode()}")
        return marks


def png_extras(chunks: Chunks, limits: Limits) -> tuple[str, ...]:
    """Names what a PNG holds beside its frames and its `Metadata`."""
    names = PngMetadata(chunks, limits).unusable
    if size := chunks.trailer_size():
        names.append(f"a trailer of {size} bytes")
    return tuple(dict.fromkeys(names))
