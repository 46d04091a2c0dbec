"""What the boxes of an AVIF or HEIC file say, and its libraries do not pass on."""

from typing import NamedTuple

import numpy as np

from codec._base.errors import DecodeError
from codec._formats.boxes import VERSION_BYTES, Box, BoxReader
from codec._metadata import ColorMarks, Metadata
from codec._metadata.extras import DEPTH_MAP, FURTHER_PICTURE, GAIN_MAP, MOTION_VIDEO

_PICTURES = (b"av01", b"hvc1", b"grid", b"iden", b"iovl", b"jpeg")
_TONE_MAP = b"tmap"
_AUXILIARY_NAMES = {b"gainmap": GAIN_MAP, b"depth": DEPTH_MAP, b"auxid:2": DEPTH_MAP}
_ALPHA_NAMES = (b"auxiliary:alpha", b"auxid:1")
_MOTION = b"mpvd"
_PRIVATE_BOX = b"uuid"  # such as that of content credentials
_SAMPLE_ENTRY_BYTES = 78  # before the boxes that describe a track's pictures

# ITU-T H.273.
_UNSPECIFIED, _SRGB_PRIMARIES, _SRGB_TRANSFER, _HDR_TRANSFERS = 2, 1, 13, (16, 18)
_RGB_MATRIX, _FULL_RANGE = 0, 1

# EXIF's orientation, by the quarter turns to the left and whether left and right then swap.
_ORIENTATIONS = ((1, 2), (8, 7), (3, 4), (6, 5))


def color_marks(primaries: int, transfer: int, has_profile: bool) -> ColorMarks | None:
    """For the decoded RGB. None for sRGB, and where a profile says as much as this could."""
    primaries = _SRGB_PRIMARIES if primaries == _UNSPECIFIED else primaries
    transfer = _SRGB_TRANSFER if transfer == _UNSPECIFIED else transfer
    is_srgb = (primaries, transfer) == (_SRGB_PRIMARIES, _SRGB_TRANSFER)
    if (
        is_srgb
        or max(primaries, transfer) > 255
        or (has_profile and transfer not in _HDR_TRANSFERS)
    ):
        return None
    return ColorMarks(cicp=(primaries, transfer, _RGB_MATRIX, _FULL_RANGE))


def unheld_cicp(metadata: Metadata) -> str | None:
    """The kind of cICP that no reader would take from such a file, if the metadata has it."""
    if not metadata.color or not metadata.color.cicp:
        return None
    if metadata.color.is_narrow():
        return "cICP for RGB of a narrow range"
    is_outranked = metadata.icc and metadata.color.cicp[1] not in _HDR_TRANSFERS
    return "cICP beside a profile" if is_outranked else None


class Track(NamedTuple):
    properties: list[Box]
    runs: "np.ndarray[tuple[int, int], np.dtype[np.uint32]]"  # a count of frames, and their ticks
    ticks_per_second: int
    loop: int | None


class Container:
    """`properties` are those of the primary picture, or of the track if that is what is shown."""

    def __init__(self, data: bytes, format: str) -> None:
        self._reader = reader = BoxReader(format)
        self._top = reader.by_type(memoryview(data))
        self._meta = meta = reader.by_type(self._top.get(b"meta"), VERSION_BYTES)
        self._types = self._item_types(meta.get(b"iinf"))
        self._references = self._item_references(meta.get(b"iref"))
        self._properties = self._item_properties(meta.get(b"iprp"))
        self._primary = None
        if primary := meta.get(b"pitm"):
            (self._primary,) = reader.unpack("I" if primary[0] else "H", primary, VERSION_BYTES)
        # libavif's choice between the two.
        prefers_item = format != "avif" or data.startswith(b"avif", 8)
        self.track = None if prefers_item and self._primary is not None else self._first_track()
        self.properties = self.track.properties if self.track else self._primary_properties()

    def _item_types(self, box: memoryview | None) -> dict[int, bytes]:
        if not box:
            return {}
        entries = self._reader.boxes(box[VERSION_BYTES + (4 if box[0] else 2) :])
        return dict(
            self._reader.unpack("4xI2x4s" if body[0] > 2 else "4xH2x4s", body)
            for type, body in entries
            if type == b"infe" and body and body[0] >= 2
        )

    def _item_references(self, box: memoryview | None) -> dict[tuple[bytes, int], list[int]]:
        """The items that each refers to, by the kind of reference."""
        references: dict[tuple[bytes, int], list[int]] = {}
        if box:
            number, size = ("I", 4) if box[0] else ("H", 2)
            for type, body in self._reader.boxes(box[VERSION_BYTES:]):
                item, count = self._reader.unpack(number + "H", body)
                self._reader.count(count)
                references[type, item] = [*self._reader.unpack(f"{count}{number}", body, size + 2)]
        return references

    def _item_properties(self, box: memoryview | None) -> dict[int, list[Box]]:
        reader, found = self._reader, {}
        parts = reader.by_type(box)
        if not (table := parts.get(b"ipma")) or b"ipco" not in parts:
            return {}
        listed = dict(enumerate(reader.boxes(parts[b"ipco"]), 1))
        version, flags, count = reader.unpack("B2xBI", table)
        head, head_size = ("IB", 5) if version else ("HB", 3)
        index, index_size = ("H", 2) if flags & 1 else ("B", 1)
        mask, at = 2 ** (8 * index_size - 1) - 1, VERSION_BYTES + 4  # the top bit is a flag
        for _ in range(count):
            item, length = reader.unpack(head, table, at)
            reader.count(1 + length)
            indices = reader.unpack(f"{length}{index}", table, at + head_size)
            found[item] = [listed[each & mask] for each in indices if each & mask in listed]
            at += head_size + length * index_size
        return found

    def _primary_properties(self) -> list[Box]:
        """A picture in tiles may leave it to them to state its coding and colour."""
        if self._primary is None:
            raise DecodeError("the file has no primary picture")
        tiles = self._references.get((b"dimg", self._primary), [])
        of_tile = self._properties.get(tiles[0], []) if tiles else []
        inherited = [box for box in of_tile if box.type in (b"av1C", b"colr")]
        return self._properties.get(self._primary, []) + inherited

    def _loop(self, track: dict[bytes, memoryview]) -> int | None:
        """How often the edit list plays within the track's duration."""
        edits, header = self._reader.by_type(track.get(b"edts")).get(b"elst"), track.get(b"tkhd")
        if not edits or not header:
            return None
        flags, once = self._reader.unpack("3xB4xQ" if edits[0] else "3xB4xI", edits)
        (whole,) = self._reader.unpack("28xQ" if header[0] else "20xI", header)
        if not flags & 1 or not once:
            return 1
        return 0 if whole == 2 ** (64 if header[0] else 32) - 1 else -(-whole // once)

    def _first_track(self) -> Track | None:
        """That of the colours: one for alpha refers to it."""
        reader = self._reader
        for type, body in reader.boxes(self._top.get(b"moov", memoryview(b""))):
            track = reader.by_type(body) if type == b"trak" else {}
            media = reader.by_type(track.get(b"mdia"))
            tables = reader.by_type(reader.by_type(media.get(b"minf")).get(b"stbl"))
            entry = reader.by_type(tables.get(b"stsd"), VERSION_BYTES + 4).get(b"av01")
            header, times = media.get(b"mdhd"), tables.get(b"stts")
            if entry and header and times and b"auxl" not in reader.by_type(track.get(b"tref")):
                (scale,) = reader.unpack("20xI" if header[0] else "12xI", header)
                count = min(reader.unpack("4xI", times)[0], len(times) // 8 - 1)
                runs = np.frombuffer(times, ">u4", 2 * count, 8).reshape(count, 2)
                properties = list(reader.boxes(entry[_SAMPLE_ENTRY_BYTES:]))
                return Track(properties, runs, scale, self._loop(track))
        return None

    def find(self, type: bytes, layout: str, prefix: bytes = b"") -> tuple[int, ...] | None:
        """The fields of the first such property, after the `prefix` that its body starts with."""
        for box in self.properties:
            if box.type == type and box.body[: len(prefix)] == prefix:
                return self._reader.unpack(layout, box.body, len(prefix))
        return None

    def color(self, has_profile: bool) -> ColorMarks | None:
        codes = self.find(b"colr", "HH", b"nclx")
        return color_marks(codes[0], codes[1], has_profile) if codes else None

    def orientation(self) -> int:
        """The turns and mirrors, which apply in the order of their listing."""
        turns, mirrored = 0, False
        for type, body in self.properties:
            if type == b"irot":
                angle = self._reader.unpack("B", body)[0]
                turns += -angle if mirrored else angle
            elif type == b"imir":
                swaps_top_and_bottom = not self._reader.unpack("B", body)[0] & 1
                turns, mirrored = turns + 2 * swaps_top_and_bottom, not mirrored
        return _ORIENTATIONS[turns % 4][mirrored]

    def _auxiliary_name(self, item: int) -> str | None:
        """None for alpha, which is read."""
        kinds = (
            bytes(body[:256]) for type, body in self._properties.get(item, []) if type == b"auxC"
        )
        kind = next(kinds, b"")
        if any(name in kind for name in _ALPHA_NAMES):
            return None
        names = (name for word, name in _AUXILIARY_NAMES.items() if word in kind)
        return next(names, "an auxiliary picture")

    def extras(self, *, with_pages: bool) -> tuple[str, ...]:
        """What the file has beside its picture, and thumbnails aside."""
        references, found = self._references, []
        parts = {part for (type, _), to in references.items() if type == b"dimg" for part in to}
        for item, type in self._types.items():
            if type == _TONE_MAP:
                found.append(GAIN_MAP)
            elif (b"auxl", item) in references:
                found += filter(None, [self._auxiliary_name(item)])
            elif type in _PICTURES and with_pages:
                is_shown = item == self._primary or item in parts or (b"thmb", item) in references
                found += [] if is_shown else [FURTHER_PICTURE]
        if _MOTION in self._top or (b"moov" in self._top and not self.track):
            found.append(MOTION_VIDEO)
        if _PRIVATE_BOX in self._top:
            found.append("the box uuid")
        return tuple(dict.fromkeys(found))
