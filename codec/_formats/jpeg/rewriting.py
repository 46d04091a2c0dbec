"""Changes the metadata of a JPEG whose coded pixels stay as they are."""

from collections.abc import Iterator
from dataclasses import replace

from codec._base.errors import DecodeError, LimitError
from codec._base.limits import Limits, metadata_allowance
from codec._formats.jpeg.extended_xmp import EXTENSION_PREFIX, STANDARD_PREFIX
from codec._formats.jpeg.extras import (
    COLOR_SEGMENTS,
    ISO_GAIN_MAP_PREFIX,
    trailing_extras,
)
from codec._formats.jpeg.fax import is_fax
from codec._formats.jpeg.metadata import (
    CAPACITY,
    EXIF_NAME,
    ICC_PREFIX,
    JFIF_PREFIX,
    JFIF_THUMBNAIL_PREFIX,
    Headers,
    JpegMetadata,
    exif_segments,
    read_exif,
    read_xmp,
    with_metadata,
    xmp_segments,
)
from codec._formats.jpeg.segments import (
    APP0,
    APP1,
    APP2,
    APP14,
    EOI,
    JFIF_START,
    SOS,
    START_OF_IMAGE,
    Carried,
    Segment,
    read_segments,
    segment_bytes,
    tally_segments,
)
from codec._formats.jpeg.trailers import with_trailer
from codec._metadata import Metadata
from codec._metadata.corrections import reshaped
from codec._metadata.extras import ASPECT_RATIO, CONTENT, GAIN_MAP, warn_of_extras, without_pointers
from codec._metadata.values import MOST_PARTS

_SEGMENT_COST = 256  # bytes that Python takes to list one
# Frames, tables, scans and the end; the reserved markers below and above could hide anything.
_CODING_MARKERS = range(0xC0, 0xE0)
_DENSITIES = 8  # where they are in JFIF's segment, before the size of its thumbnail
_ADOBE_SIZE, _LONGEST_FAX_SEGMENT = 12, 20


def _coding_segments(data: bytes, limits: Limits) -> list[Segment]:
    """From the start of the image to its end, or to the scan in which the file ends."""
    most = metadata_allowance(limits) // _SEGMENT_COST
    segments = read_segments(data, _CODING_MARKERS, most=most + 1)
    if len(segments) > most:
        raise LimitError(
            f"the JPEG has more than {most} segments, too many for max_memory={limits.max_memory}; "
            "pass larger Limits if you trust the file"
        )
    if segments[-1].marker not in (EOI, SOS):
        raise DecodeError("damaged JPEG: it breaks off among its segments")
    return segments


def _color_segments(data: bytes) -> Iterator[bytes]:
    for marker, name in COLOR_SEGMENTS:
        size = _ADOBE_SIZE if marker == APP14 else _LONGEST_FAX_SEGMENT
        for segment in read_segments(
            data, [marker], prefix=name, headers_only=True, most=MOST_PARTS
        ):
            yield segment_bytes(marker, segment.body[:size])


def _plain_jfif(segment: Segment, transposed: bool = False) -> bytes:
    """Without its thumbnail."""
    body = segment.body
    x, y = body[_DENSITIES : _DENSITIES + 2], body[_DENSITIES + 2 : _DENSITIES + 4]
    return segment_bytes(APP0, body[:_DENSITIES] + (y + x if transposed else x + y) + bytes(2))


def strip_jpeg(data: bytes, level: str, limits: Limits) -> bytes:
    found, segments = JpegMetadata(data, limits), _coding_segments(data, limits)
    lost = trailing_extras(data, without_pointers(found.metadata)[1])
    warn_of_extras(name for name in lost if name in CONTENT)
    metadata = found.metadata.stripped(level)
    if metadata.dpi and not CAPACITY.holds_dpi(metadata.dpi):
        metadata = replace(metadata, dpi=None)  # no real file's

    start = START_OF_IMAGE
    jfif = read_segments(data, [APP0], prefix=JFIF_PREFIX, headers_only=True, most=1)
    if jfif and not is_fax(data):  # whose header comes first
        start = start + _plain_jfif(jfif[0]) if ASPECT_RATIO in found.unusable else JFIF_START
    start += b"".join(_color_segments(data))
    view = memoryview(data)
    coded = (view[each.start : each.end] for each in segments[1:])
    return b"".join([with_metadata(start, metadata), *coded])


def _spliced(data: bytes, changes: list[tuple[Segment, bytes]]) -> bytes:
    """With new bytes in the places of some segments."""
    parts, at = [], 0
    for segment, new in sorted(changes, key=lambda change: change[0].start):
        parts += [data[at : segment.start], new]
        at = segment.end
    return b"".join([*parts, data[at:]])


def jpeg_without_profile(data: bytes) -> bytes:
    """All else stays, and offsets still find what follows the picture."""
    end = tally_segments(data).end
    pieces = read_segments(data, [APP2], prefix=ICC_PREFIX, most=MOST_PARTS)
    picture = _spliced(data[:end], [(each, b"") for each in pieces])
    return with_trailer(picture, data, end)


def lone_picture_segments(
    carried: Carried, limits: Limits, size: tuple[int, int] | None = None, transposed: bool = False
) -> tuple[Carried, list[str]]:
    """Metadata segments for a file that has only the first picture, and what they announced.

    `size` is that of a picture that has been turned, mirrored or cropped. The segments that this
    does not concern stay as they are, and where they are.
    """
    (early, announced), (late, more) = (
        _for_lone_picture(each, limits, size, transposed) for each in carried
    )
    return Carried(early, late), announced + more


def _for_lone_picture(
    segments: bytes, limits: Limits, size: tuple[int, int] | None, transposed: bool
) -> tuple[bytes, list[str]]:
    data = START_OF_IMAGE + segments

    def find(marker: int, prefix: bytes) -> list[Segment]:
        return read_segments(data, [marker], prefix=prefix, most=MOST_PARTS)

    headers = Headers(data)
    old = Metadata(exif=read_exif(headers, []), xmp=read_xmp(headers, limits, []))
    new, announced = without_pointers(old)
    changes = [(each, b"") for each in find(APP2, ISO_GAIN_MAP_PREFIX)]
    announced += [GAIN_MAP] * bool(changes)
    if size:
        new = reshaped(new, *size, transposed=transposed)
        changes += [(each, b"") for each in find(APP0, JFIF_THUMBNAIL_PREFIX)]
        changes += [(each, _plain_jfif(each, transposed)) for each in find(APP0, JFIF_PREFIX)]

    def put(parts: list[bytes], places: list[Segment]) -> None:
        changes.append((places[0], b"".join(parts)))
        changes.extend((each, b"") for each in places[1:])

    if new.exif != old.exif:
        put(exif_segments(new.exif), find(APP1, EXIF_NAME))
    if new.xmp != old.xmp:
        put(xmp_segments(new.xmp), find(APP1, STANDARD_PREFIX) + find(APP1, EXTENSION_PREFIX))
    return _spliced(data, changes)[len(START_OF_IMAGE) :], announced
