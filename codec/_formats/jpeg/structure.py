"""What the segments of a file say, read so leniently that a damaged one shows what it has."""

import re
import struct
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from codec import _kernels
from codec._base.errors import name_some
from codec._formats.jpeg.segments import (
    APP0,
    COM,
    DAC,
    DHP,
    DHT,
    DQT,
    DRI,
    EOI,
    EXP,
    SOS,
    Segment,
    is_metadata,
    read_segments,
)
from codec._formats.jpeg.tables import STANDARD_TABLES, scale_tables

_SOF0, _JPG = 0xC0, 0xC8
_FRAMES = frozenset(range(_SOF0, _SOF0 + 16)) - {DHT, _JPG, DAC}
_PROCESSES = ("baseline", "extended", "progressive", "lossless")
_NAMES = {
    **{marker: f"SOF{marker - _SOF0}" for marker in _FRAMES},
    **{0xD0 + n: f"RST{n}" for n in range(8)},
    **{APP0 + n: f"APP{n}" for n in range(16)},
    0xD8: "SOI", 0xDC: "DNL", COM: "COM", DAC: "DAC", DHP: "DHP", DHT: "DHT", DQT: "DQT",
    DRI: "DRI", EOI: "EOI", EXP: "EXP", SOS: "SOS",
}  # fmt: skip
_UNZIGZAG = np.argsort(_kernels.zigzag_order())
# Real files have fewer segments and tables than this, and forged ones can have millions.
MOST_LISTED = 1000
_MOST_NAMED = 8  # tables in one segment: a DC and an AC table for each slot

Row = dict[str, Any]


class Frame(NamedTuple):
    marker: int
    bits: int
    height: int
    width: int
    components: bytes  # three bytes each: id, sampling factors, table

    @property
    def lossless(self) -> bool:
        return self.marker & 3 == 3

    @property
    def process(self) -> str:
        coder = "arithmetic" if self.marker & 8 else "Huffman"
        return f"{'differential ' if self.marker & 4 else ''}{_PROCESSES[self.marker & 3]}, {coder}"

    @property
    def sampling(self) -> str:
        return " ".join(f"{factors >> 4}x{factors & 15}" for factors in self.components[1::3])


def read_frame(segment: Segment) -> Frame | None:
    if (segment.marker not in _FRAMES and segment.marker != DHP) or len(segment.body) < 9:
        return None
    bits, height, width = struct.unpack_from(">BHH", segment.body)
    return Frame(segment.marker, bits, height, width, segment.body[6:])


def _scans(segments: list[Segment]) -> Iterator[tuple[Frame, Segment]]:
    frame = None
    for segment in segments:
        frame = read_frame(segment) or frame
        if frame and segment.marker == SOS and len(segment.body) >= 6:
            yield frame, segment


def _quantisation_tables(body: bytes) -> Iterator[tuple[int, list[list[int]]]]:
    while body and len(body) > (size := 128 if body[0] >> 4 else 64):
        values = np.frombuffer(body, ">u2" if size == 128 else "u1", 64, 1)
        yield body[0] & 15, values[_UNZIGZAG].reshape(8, 8).tolist()
        body = body[1 + size :]


def _huffman_tables(body: bytes) -> Iterator[Row]:
    while len(body) > 16:
        counts = body[1:17]
        yield {
            "table": f"{'AC' if body[0] >> 4 else 'DC'} {body[0] & 15}",
            "codes": sum(counts),
            "by length": " ".join(map(str, counts.rstrip(b"\0"))),
        }
        body = body[17 + sum(counts) :]


def _name_some(names: Iterable[str]) -> str:
    return name_some(names, _MOST_NAMED)


def _content(segment: Segment) -> str:
    if frame := read_frame(segment):
        size = f"{frame.width}x{frame.height}, {frame.bits} bits, sampling {frame.sampling}"
        return size if segment.marker == DHP else f"{frame.process}, {size}"
    if is_metadata(segment.marker):
        return re.split(rb"[^ -~]", segment.body[:60], maxsplit=1)[0].decode()
    if segment.marker == DQT:
        return _name_some(f"table {slot}" for slot, _ in _quantisation_tables(segment.body))
    if segment.marker == DHT:
        return _name_some(table["table"] for table in _huffman_tables(segment.body))
    if segment.marker == DRI:
        return f"every {int.from_bytes(segment.body[:2], 'big')} MCUs"
    return ""


def _scan_row(frame: Frame, scan: Segment) -> Row:
    first, last, bits = scan.body[-3:]
    row: Row = {"offset": scan.start, "bytes": scan.end - scan.start}
    row["components"] = " ".join(map(str, scan.body[1:-3:2]))
    row["codes"] = f"predictor {first}" if frame.lossless else f"coefficients {first}-{last}"
    row["bits"] = f"bit {bits & 15}" if bits >> 4 else f"down to bit {bits & 15}"
    return row


def estimate_quality(table: list[list[int]]) -> int:
    """The quality at which libjpeg's luminance table is closest to this one, by ratios."""
    steps = np.log(np.maximum(table, 1))

    def distance(quality: int) -> float:
        return float(
            np.square(np.log(scale_tables(STANDARD_TABLES[0], quality), dtype=float) - steps).sum()
        )

    return min(range(1, 101), key=distance)


def _segment_row(segment: Segment) -> Row:
    return {
        "offset": segment.start,
        "bytes": segment.end - segment.start,
        "marker": _NAMES.get(segment.marker, f"FF{segment.marker:02X}"),
        "content": _content(segment),
    }


def describe(data: bytes) -> dict[str, Any]:
    """The segments, tables and scans of a file, as `Reader.details` gives them."""

    def segments(markers: Iterable[int]) -> list[Segment]:
        return read_segments(data, markers, most=MOST_LISTED + 1)

    def steps() -> Iterator[tuple[int, list[list[int]]]]:
        tables = (table for s in segments([DQT]) for table in _quantisation_tables(s.body))
        return islice(tables, MOST_LISTED + 1)

    outline = segments([*_FRAMES, DHP, SOS])
    facts: dict[str, Any] = {}
    if frame := next(filter(None, (read_frame(s) for s in outline if s.marker != DHP)), None):
        hierarchical = any(segment.marker == DHP for segment in outline)
        facts["process"] = ("hierarchical, " if hierarchical else "") + frame.process
        facts["sampling"] = frame.sampling
        first = next((table for slot, table in steps() if slot == frame.components[2]), None)
        if first and not frame.lossless:
            facts["estimated_quality"] = estimate_quality(first)
    lists: dict[str, Iterator[Any]] = {
        "segments": map(_segment_row, segments(range(256))),
        "quantisation_tables": (table for _, table in steps()),
        "huffman_tables": (
            {"offset": s.start, **row} for s in segments([DHT]) for row in _huffman_tables(s.body)
        ),
        "scans": (_scan_row(*scan) for scan in _scans(outline)),
    }
    for name, rows in lists.items():
        facts[name] = list(islice(rows, MOST_LISTED))
        if next(rows, None):
            facts["left_out"] = f"all but the first {MOST_LISTED} entries of each list"
    return facts
