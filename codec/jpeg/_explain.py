"""How one block is coded."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from codec._base.checks import integer
from codec._base.files import Source, read_source
from codec._base.limits import Limits, resolve_limits
from codec.jpeg._coefficients import read_planes

_ZIGZAG = _kernels.zigzag_order()
_DC, _AC = range(2)


class Symbol(NamedTuple):
    """One step of a block's code. `Explanation` describes the fields."""

    scan: int
    kind: str
    run: int = 0
    size: int = 0
    value: int = 0
    code: str = ""
    extra: str = ""


@dataclass(frozen=True, eq=False)
class Explanation:
    """One block of a JPEG, from its coefficients to its bits. Print it to see all of it.

    Attributes
    ----------
    coefficients, qtable
        ``(8, 8)``: the quantised coefficients in natural order, and their steps.
    zigzag
        The 64 coefficients in the order in which they are coded.
    symbols
        Named tuples in the order of the file. `scan` counts from 0. `kind` is ``"DC"``, ``"AC"``,
        ``"ZRL"`` (sixteen zeros), ``"EOB"``, or ``"refine"`` (bits that need no code). `run` is the
        zeros before a value, or the further blocks that an EOB ends. `value` has `size` bits, and
        for a DC is the difference from the block before. `code` is the Huffman code and `extra`
        the bits after it; with arithmetic coding no bits belong to one symbol, so both are empty.
    bit_count
        What the block costs. With arithmetic coding, this is right to within a bit per scan.
    """

    coefficients: NDArray[np.int16]
    qtable: NDArray[np.uint16]
    zigzag: NDArray[np.int16]
    symbols: tuple[Symbol, ...]
    bit_count: int

    @property
    def bits(self) -> str:
        """The bits of all the symbols, as zeros and ones."""
        return "".join(symbol.code + symbol.extra for symbol in self.symbols)

    def __repr__(self) -> str:
        line = "{:>4}  {:<6} {:>5} {:>4} {:>6}  {:<16} {}"
        rows = (line.format(*row).rstrip() for row in (Symbol._fields, *self.symbols))
        used = " ".join(map(str, np.trim_zeros(self.zigzag, "b"))) or "0"
        return "\n".join(
            [
                f"Coefficients\n{self.coefficients}\n",
                f"Zig-zag\n{used}\n",
                *rows,
                f"\n{self.bit_count} bits",
            ]
        )


class _Visit(NamedTuple):
    """BlockVisit of the core."""

    scan: int
    first: int
    last: int
    high: int
    low: int
    prediction: int
    in_end_run: bool
    before: list[int]
    after: list[int]
    bit_count: int
    bits: bytes
    tables: list[tuple[bytes, bytes]]


def _code_book(counts: bytes, symbols: bytes) -> dict[str, int]:
    codes, code = [], 0
    for length, count in enumerate(counts, 1):
        codes += [f"{code + i:0{length}b}" for i in range(count)]
        code = 2 * (code + count)
    return dict(zip(codes, symbols, strict=False))


class _Bits:
    """The bits of a block that the core has decoded, and so are known to be valid."""

    def __init__(self, visit: _Visit) -> None:
        self.left = "".join(f"{byte:08b}" for byte in visit.bits)[: visit.bit_count]
        self.books = [_code_book(*table) for table in visit.tables]

    def take(self, count: int) -> str:
        taken, self.left = self.left[:count], self.left[count:]
        return taken

    def code(self, kind: int) -> tuple[str, int]:
        length = next(n for n in range(1, 17) if self.left[:n] in self.books[kind])
        code = self.take(length)
        return code, self.books[kind][code]


def _extend(field: str) -> int:
    return int(field or "0", 2) - ((1 << len(field)) - 1) * field.startswith("0")


def _huffman_ac(visit: _Visit, bits: _Bits) -> Iterator[Symbol]:
    known = [visit.before[_ZIGZAG[k]] != 0 for k in range(max(visit.first, 1), visit.last + 1)]
    while bits.left:
        code, symbol = bits.code(_AC)
        run, size = divmod(symbol, 16)
        if not size and run < 15:
            more = int(bits.left[:run] or "0", 2) + (1 << run) - 1 if visit.first else 0
            yield Symbol(visit.scan, "EOB", more, 0, 0, code, bits.take(len(bits.left)))
            return
        # In a refinement, each known coefficient that the run passes adds a bit.
        zeros = [k for k, is_known in enumerate(known) if not is_known]
        end = zeros[run] + 1 if run < len(zeros) else len(known)
        extra = bits.take(size + sum(known[:end]))
        del known[:end]
        yield Symbol(
            visit.scan, "AC" if size else "ZRL", run, size, _extend(extra[:size]), code, extra
        )


def _huffman_symbols(visit: _Visit) -> Iterator[Symbol]:
    bits = _Bits(visit)
    if visit.in_end_run or (visit.high and not visit.first):
        if bits.left:
            yield Symbol(visit.scan, "refine", extra=bits.left)
        return
    if not visit.first:
        code, size = bits.code(_DC)
        extra = bits.take(size)
        yield Symbol(visit.scan, "DC", 0, size, _extend(extra), code, extra)
    yield from _huffman_ac(visit, bits)


def _arithmetic_symbols(visit: _Visit) -> Iterator[Symbol]:
    if not visit.first and not visit.high:
        difference = (visit.after[0] >> visit.low) - visit.prediction
        yield Symbol(visit.scan, "DC", 0, difference.bit_length(), difference)
    run = 0
    for place in _ZIGZAG[max(visit.first, 1) : visit.last + 1]:
        if visit.before[place]:
            continue
        if value := visit.after[place] >> visit.low:
            yield Symbol(visit.scan, "AC", run, value.bit_length(), value)
        run = 0 if value else run + 1
    if visit.last and not visit.after[_ZIGZAG[visit.last]]:
        yield Symbol(visit.scan, "EOB")


def explain(
    source: Source, row: int, col: int, component: int = 0, *, limits: Limits | None = None
) -> Explanation:
    """Show how one block of a DCT-based JPEG is coded, in every scan that holds part of it.

    Parameters
    ----------
    source
        Bytes, a buffer, a path or a binary file.
    row, col
        The block, as an index into its plane of `read_coefficients`.
    component
        0 for luminance or grey, and so on in the order of the file.

    Examples
    --------
    >>> import codec, numpy as np
    >>> data = codec.encode(np.full((8, 8), 138, np.uint8), quality=50, effort="fast")
    >>> [(s.kind, s.value, s.code, s.extra) for s in codec.jpeg.explain(data, 0, 0).symbols]
    [('DC', 5, '100', '101'), ('EOB', 0, '1010', '')]
    """
    data = read_source(source)
    whole = read_planes(data, limits)
    component = integer("component", component, 0, len(whole.planes) - 1)
    plane = whole.planes[component]
    row, col = (
        integer("row", row, 0, plane.shape[0] - 1),
        integer("col", col, 0, plane.shape[1] - 1),
    )
    _, traced = _kernels.jpeg_trace(data, resolve_limits(limits), component, row, col)
    visits = [_Visit(*fields) for fields in traced]
    symbols_of = _arithmetic_symbols if whole.arithmetic else _huffman_symbols
    block = plane[row, col].copy()
    return Explanation(
        block,
        whole.qtables[component],
        block.ravel()[_ZIGZAG],
        tuple(symbol for visit in visits for symbol in symbols_of(visit)),
        sum(visit.bit_count for visit in visits),
    )
