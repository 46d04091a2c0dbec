"""Turns the samples of one picture, or of one frame, into the zlib stream of IDAT or fdAT."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import deflate
import numpy as np

from codec import _kernels
from codec._base.image import Pixels, has_packed_rows, sample_type
from codec._formats.pieces import copy_samples
from codec._formats.png import filters
from codec._formats.png.filters import Rows, Search, even_step
from codec._formats.png.workers import each

_ZLIB_HEADER = b"\x78\xda"  # deflate with a window of 32 KiB, at a high level
_WINDOW = 2**15
_BAND_BYTES = 2**23  # are filtered and deflated at a time, which bounds the memory
_SAMPLE_BANDS = 4

_JOIN, _REPARSE, _THOROUGH = range(3)  # DeflateCare in core/png/recode.h


class Deflating(NamedTuple):
    level: int  # libdeflate's
    part_bytes: int  # for one thread. Each part costs the time of one more window.
    care: int


DEFLATING = {
    "fast": Deflating(1, 2**21, _JOIN),
    "balanced": Deflating(8, 2**20, _REPARSE),
    "best": Deflating(12, 2**19, _THOROUGH),
}
# At "balanced". Recoding finds what matches a photograph has; dithering needs the optimal parser.
_LEVEL_FOR_PHOTOGRAPHS = 5
_FOR_DITHERING = Deflating(10, 2**19, _JOIN)

_FAST_SEARCH, _BALANCED_SEARCH = Search(1, 31, 25), Search(4, 15, 25)

# For comparing layouts.
_SAMPLE_SHARES = {"fast": 1 / 32, "balanced": 1 / 8, "best": 1}
_SAMPLE_SEARCH = Search(4, 7, 25)
_LEAST_SAMPLE_BYTES, _MOST_SAMPLE_BYTES = 2**14, 2**21

# Where long matches make up a picture, the judge ranks less surely, and a runner-up gets its turn.
_NEAR_ENOUGH = 1.1


@dataclass(frozen=True)
class Samples:
    """``(H, W, C)`` values of `depth` bits, or keys into a `table` of them. Any strides will do."""

    values: Pixels
    depth: int
    table: Pixels | None = None

    @property
    def row_bytes(self) -> int:
        _, width, channels = self.values.shape
        return int(width * channels * self.depth + 7) // 8

    def rows(self, top: int, bottom: int) -> Rows:
        first = max(0, top - 1)
        data = _packed(self.values[first:bottom], self.depth, self.table)
        above = data[0] if top else np.zeros_like(data[0])
        return Rows(data[top - first :], above, max(1, self.values.shape[2] * self.depth // 8))


def _packed(values: Pixels, depth: int, table: Pixels | None) -> Pixels:
    if table is not None:
        values = table.take(values)
    elif not has_packed_rows(values):
        values, scattered = np.empty(values.shape, sample_type(depth)), values
        copy_samples(scattered, values)
    in_order = np.ascontiguousarray(values, ">u2" if depth == 16 else np.uint8)
    rows = in_order.reshape(len(values), -1).view(np.uint8)
    if depth >= 8:
        return rows
    per_byte = 8 // depth
    packed = np.zeros((len(rows), -(-rows.shape[1] // per_byte)), np.uint8)
    for place in range(per_byte):
        column = rows[:, place::per_byte]
        packed[:, : column.shape[1]] |= column << (8 - depth - place * depth)
    return packed


def _bands(samples: Samples) -> Iterator[tuple[Rows, bool]]:
    """Each band of rows, and whether it is the last."""
    height = len(samples.values)
    step = even_step(height, _BAND_BYTES // (samples.row_bytes + 1))
    for top in range(0, height, step):
        yield samples.rows(top, top + step), top + step >= height


def _plans(
    rows: Rows, effort: str, is_indexed: bool, threads: int
) -> tuple[list[bytes], Deflating]:
    """Those that are worth deflating, and how to."""
    deflating = DEFLATING[effort]
    if effort == "best":
        ranked = filters.ranked_plans(rows, is_indexed, threads)
        least = ranked[0][0]
        count = 2 if least < filters.BUSY * rows.data.size else 1
        return [plan for size, plan in ranked[:count] if size <= _NEAR_ENOUGH * least], deflating
    if effort == "fast":
        return [filters.searched_plan(rows, _FAST_SEARCH, threads)], deflating
    plan, busy = filters.sampled_plan(rows, _BALANCED_SEARCH, is_indexed, threads)
    if not any(busy):  # there are few short matches to choose anew
        return [plan], deflating._replace(care=_JOIN)
    if is_indexed:
        return [plan], _FOR_DITHERING
    is_photograph = all(busy) and filters.NONE not in plan
    return [plan], deflating._replace(level=_LEVEL_FOR_PHOTOGRAPHS) if is_photograph else deflating


def _deflate_piece(data: bytes, first: int, is_last: bool, how: Deflating, threads: int) -> bytes:
    """A piece of a bare stream, for `data[first:]`, in parts that each see the window before."""

    def part(at: int) -> tuple[int, int, bytes]:
        start, end = max(0, at - _WINDOW), min(at + step, len(data))
        return start, end, bytes(deflate.deflate_compress(data[start:end], how.level))

    step = even_step(len(data) - first, how.part_bytes)
    parts = each(part, range(first, len(data), step), threads, len(data))
    if how.care == _JOIN and len(parts) == 1 and is_last and not first:
        return parts[0][2]
    return _kernels.deflate_recode(data, first, parts, is_last, how.care)


def _deflate_lines(
    window: bytes, lines: bytes, is_last: bool, how: Deflating, threads: int
) -> tuple[bytes, bytes]:
    """Returns the stream and the next window. It takes several pieces only for a giant row."""
    pieces, step = [], even_step(len(lines), 2 * _BAND_BYTES)
    for at in range(0, len(lines), step):
        data, ends = window + lines[at : at + step], is_last and at + step >= len(lines)
        pieces.append(_deflate_piece(data, len(window), ends, how, threads))
        window = data[-_WINDOW:]
    return b"".join(pieces), window


def compress_samples(
    samples: Samples, effort: str, threads: int, is_indexed: bool = False
) -> bytes:
    """The zlib stream of the filtered rows, not interlaced. It does not depend on `threads`."""
    pieces, window, checksum = [_ZLIB_HEADER], b"", 1
    for rows, is_last in _bands(samples):
        plans, how = _plans(rows, effort, is_indexed, threads)
        trials = (
            (*_deflate_lines(window, lines, is_last, how, threads), lines)
            for lines in map(rows.lines, plans)
        )
        piece, window, lines = min(trials, key=lambda trial: len(trial[0]))
        pieces.append(piece)
        checksum = deflate.adler32(lines, checksum)
    return b"".join([*pieces, checksum.to_bytes(4)])


def estimate_size(samples: Samples, effort: str, share: float) -> float:
    """About what a quick `compress_samples` gives, by bands that hold `share` of the rows."""
    height = len(samples.values)
    count = 1 if share == 1 else min(_SAMPLE_BANDS, height)
    band = max(1, round(share * height / count))
    tops = [(height - band) * (2 * number + 1) // (2 * count) for number in range(count)]
    bands = [samples.rows(top, top + band) for top in tops]
    tried = [b"".join(rows.lines(rows.searched(_SAMPLE_SEARCH)) for rows in bands)]
    if effort == "best":
        tried.append(b"".join(rows.lines(rows.uniform(filters.NONE)) for rows in bands))
    size = min(len(deflate.deflate_compress(lines, filters.JUDGING_LEVEL)) for lines in set(tried))
    return size * height / (count * band)


def sample_share(picture_bytes: int, effort: str) -> float:
    wanted = _SAMPLE_SHARES[effort] * picture_bytes
    return min(1, min(max(wanted, _LEAST_SAMPLE_BYTES), _MOST_SAMPLE_BYTES) / picture_bytes)
