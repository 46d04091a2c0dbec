"""Plans of row filters: a filter's number for each row."""

import functools
from collections.abc import Callable
from typing import NamedTuple

import deflate
import numpy as np

from codec import _kernels
from codec._base.image import Pixels
from codec._formats.png.workers import each

NONE, SUB, UP, AVERAGE, PAETH = range(5)

_STRIP_BYTES = 2**20  # are searched by one thread
_WIDEST_SEARCHED = 2**22  # the search takes 16 bytes for each of a row

# libdeflate's usual level ranks plans nearly as its best does, in a tenth of the time.
JUDGING_LEVEL = 6
_QUICK_LEVEL = 5
BUSY = 0.25  # deflated bytes for each byte
_SAMPLE_BANDS, _ROWS_PER_SAMPLED = 7, 7
_SUB_HANDICAP = 1.01  # it has more short matches, and so gains less from recoding
_SPAN_BYTES = 1024  # the least that a mixture takes from one plan
_SWITCH_BITS = 600  # about what other codes and a window of unlike rows cost


class Search(NamedTuple):
    """As in core/png/search.h."""

    probes: int
    max_rest: int
    plain_discount: int


class Rows(NamedTuple):
    """Rows of bytes, as the file has them before filtering."""

    data: Pixels
    above: Pixels  # the row before the first
    pixel_bytes: int

    def strip(self, top: int, count: int) -> "Rows":
        above = self.data[top - 1] if top else self.above
        return Rows(self.data[top : top + count], above, self.pixel_bytes)

    def lines(self, plan: bytes) -> bytes:
        """What is deflated: each row's filter, and its differences."""
        return _kernels.png_filtered_lines(*self, plan)

    def uniform(self, number: int) -> bytes:
        return bytes([number]) * len(self.data)

    def guessed(self) -> bytes:
        return _kernels.png_guessed_filters(*self)

    def searched(self, search: Search) -> bytes:
        if self.data.shape[1] > _WIDEST_SEARCHED:
            return self.guessed()
        return _kernels.png_searched_filters(*self, *search)


Planner = Callable[[Rows], bytes]


def even_step(total: int, about: int) -> int:
    """A step near `about` that leaves no small rest of `total`."""
    return -(-total // max(1, round(total / max(1, about))))


def _strips(rows: Rows) -> list[Rows]:
    height, width = rows.data.shape
    step = even_step(height, _STRIP_BYTES // (width + 1))
    return [rows.strip(top, step) for top in range(0, height, step)]


def _sample(rows: Rows) -> list[Rows]:
    count = max(1, len(rows.data) // (_SAMPLE_BANDS * _ROWS_PER_SAMPLED))
    middles = (len(rows.data) * (2 * at + 1) // (2 * _SAMPLE_BANDS) for at in range(_SAMPLE_BANDS))
    return [rows.strip(top, count) for top in dict.fromkeys(at - count // 2 for at in middles)]


def _deflated_size(bands: list[Rows], planner: Planner, level: int) -> int:
    lines = b"".join(band.lines(planner(band)) for band in bands)
    return len(deflate.deflate_compress(lines, level))


def is_busy(rows: Rows) -> bool:
    """Whether the rows are like a photograph's, with few long matches."""
    bands = _sample(rows)
    return _deflated_size(bands, Rows.guessed, 1) > BUSY * sum(band.data.size for band in bands)


def _uniform(number: int) -> Planner:
    return functools.partial(Rows.uniform, number=number)


def _searched(search: Search) -> Planner:
    return functools.partial(Rows.searched, search=search)


def _plan_by_trial(rows: Rows, *more: Planner) -> bytes:
    """For where a search from row to row fails. The standard's advice leaves the cheapest bytes,
    and other filters win by what recurs, which takes a window of rows that are filtered alike."""
    bands = _sample(rows)
    handicaps = {Rows.guessed: 1, _uniform(SUB): _SUB_HANDICAP, _uniform(NONE): 1}
    sizes = {way: _deflated_size(bands, way, _QUICK_LEVEL) for way in (*handicaps, *more)}
    return min(sizes, key=lambda way: sizes[way] * handicaps.get(way, 1))(rows)


def searched_plan(rows: Rows, search: Search, threads: int) -> bytes:
    plans = each(lambda strip: strip.searched(search), _strips(rows), threads, rows.data.size)
    return b"".join(plans)


def sampled_plan(
    rows: Rows, search: Search, is_indexed: bool, threads: int
) -> tuple[bytes, tuple[bool, ...]]:
    """Trusts the search only for strips of calm samples. Also says of each whether it is busy."""

    def plan(strip: Rows) -> tuple[bytes, bool]:
        if is_busy(strip):
            return _plan_by_trial(strip), True
        return _plan_by_trial(strip, _searched(search)) if is_indexed else strip.searched(
            search
        ), False

    plans, marks = zip(*each(plan, _strips(rows), threads, rows.data.size), strict=True)
    return b"".join(plans), marks


_SIMPLE = (Rows.guessed, *map(_uniform, (NONE, SUB, UP, AVERAGE, PAETH)))
# The second search leans to unfiltered rows, as text and icons want.
_FOR_ANY = (_searched(Search(8, 0, 0)), _searched(Search(8, 0, 40)), *_SIMPLE)
_FOR_BUSY = (_searched(Search(4, 15, 25)), *_SIMPLE)  # whose full search is slow, and gains little


def _span_rows(rows: Rows) -> int:
    return -(-_SPAN_BYTES // (int(rows.data.shape[1]) + 1))


def _judge(rows: Rows, plan: bytes) -> tuple[int, Pixels]:
    """The bytes that the rows deflate to, and the bits of each span of rows."""
    lines, span_rows = rows.lines(plan), _span_rows(rows)
    stream = bytes(deflate.deflate_compress(lines, JUDGING_LEVEL))
    bits = np.zeros(-(-len(plan) // span_rows), np.int64)
    _kernels.deflate_span_bits(lines, stream, span_rows * (rows.data.shape[1] + 1), bits)
    return len(stream), bits


def _mixture(plans: list[bytes], bits: Pixels, span_rows: int) -> bytes:
    """The cheapest way through the plans, by Viterbi's method. `bits` is (spans, plans)."""
    totals, steps = [0] * len(plans), []
    for costs in bits.tolist():
        leader = totals.index(min(totals))
        after_switch = totals[leader] + _SWITCH_BITS
        steps.append((leader, [total > after_switch for total in totals]))
        totals = [
            min(total, after_switch) + cost for total, cost in zip(totals, costs, strict=True)
        ]
    chosen, spans = totals.index(min(totals)), []
    for span in reversed(range(len(steps))):
        spans.append(plans[chosen][span * span_rows : (span + 1) * span_rows])
        leader, has_switched = steps[span]
        chosen = leader if has_switched[chosen] else chosen
    return b"".join(reversed(spans))


def ranked_plans(rows: Rows, is_indexed: bool, threads: int) -> list[tuple[int, bytes]]:
    """Many different plans, each after its size at `JUDGING_LEVEL`, from the smallest up."""
    if rows.data.shape[1] > _WIDEST_SEARCHED:
        return [(rows.data.size, rows.guessed())]
    planners = _FOR_BUSY if not is_indexed and is_busy(rows) else _FOR_ANY
    work, strips = rows.data.size * len(planners), _strips(rows)
    jobs = [functools.partial(planner, strip) for planner in planners for strip in strips]
    parts = each(lambda job: job(), jobs, threads, work)
    whole = (b"".join(parts[at : at + len(strips)]) for at in range(0, len(parts), len(strips)))
    plans = list(dict.fromkeys(whole))
    verdicts = each(functools.partial(_judge, rows), plans, threads, work)
    sizes = {plan: size for plan, (size, _) in zip(plans, verdicts, strict=True)}
    mixture = _mixture(plans, np.column_stack([bits for _, bits in verdicts]), _span_rows(rows))
    if mixture not in sizes:
        sizes[mixture] = _judge(rows, mixture)[0]
    return sorted((size, plan) for plan, size in sizes.items())
