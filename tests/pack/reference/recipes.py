"""The section "Recipes"."""

import itertools
from dataclasses import dataclass, field
from typing import NamedTuple

from tests.cdc.reference import read_varint

# The natural position of each zig-zag one.
ZIGZAG = sorted(
    range(64), key=lambda n: (n // 8 + n % 8, n // 8 if (n // 8 + n % 8) % 2 else n % 8)
)
DC, AC = 0, 1


class Component(NamedTuple):
    h: int
    v: int
    steps: list  # in zig-zag order


class Member(NamedTuple):
    component: int
    slots: tuple  # by DC and AC


class Scan(NamedTuple):
    first: int
    last: int
    low: int
    refines: bool
    members: list
    interval: int
    tables: dict  # by kind and slot


class Span(NamedTuple):
    scan: Scan
    first: int
    end: int
    offset: int = 0
    size: int = 0
    lead: int = 1
    changes: tuple = ()  # of block, habit and value


@dataclass
class Picture:
    is_own: bool
    width: int
    height: int
    arithmetic: bool
    components: list
    spans: list = field(default_factory=list)

    def mcus(self, scan):
        """For each MCU its blocks: their members, rows and columns."""
        h_max, v_max = (max(c[axis] for c in self.components) for axis in range(2))
        factors = [self.components[member.component][:2] for member in scan.members]
        h, v = factors[0] if len(factors) == 1 else (1, 1)
        across, down = -(-self.width * h // (8 * h_max)), -(-self.height * v // (8 * v_max))
        return [
            [
                (member, y * v + row, x * h + column)
                for member, (h, v) in enumerate(factors if len(factors) > 1 else [(1, 1)])
                for row, column in itertools.product(range(v), range(h))
            ]
            for y, x in itertools.product(range(down), range(across))
        ]

    def blocks(self, scan, planes):
        """For each MCU its blocks: their members, and their coefficients in zig-zag order."""
        of_member = [planes[member.component] for member in scan.members]
        return [
            [(m, [int(of_member[m][y][x][n]) for n in ZIGZAG]) for m, y, x in mcu]
            for mcu in self.mcus(scan)
        ]


def numbers(stream, count):
    return [read_varint(stream) for _ in range(count)]


def read_component(stream):
    h, v, wide = numbers(stream, 3)
    return Component(h + 1, v + 1, [int.from_bytes(stream.read(1 + wide)) for _ in range(64)])


def read_table(stream, kind, arithmetic):
    if arithmetic:
        return stream.read(1)[0] if kind == AC else numbers(stream, 2)
    counts = stream.read(16)
    return counts, stream.read(sum(counts))


def read_scan(stream, arithmetic):
    first, more, low, refines, count = numbers(stream, 5)
    members = [Member(read_varint(stream), tuple(numbers(stream, 2))) for _ in range(count + 1)]
    scan = Scan(first, first + more, low, bool(refines), members, read_varint(stream), {})
    is_coded = (not first and not refines, scan.last > 0)
    for slot, kind in itertools.product(range(4), (DC, AC)):
        if is_coded[kind] and any(member.slots[kind] == slot for member in members):
            scan.tables[kind, slot] = read_table(stream, kind, arithmetic)
    return scan


def read_changes(stream, block):
    for _ in range(read_varint(stream)):
        step, habit, value = numbers(stream, 3)
        block += step
        yield block, habit, value


def read_picture(stream):
    is_own, width, height, arithmetic, count = numbers(stream, 5)
    components = [read_component(stream) for _ in range(count + 1)]
    picture = Picture(bool(is_own), width + 1, height + 1, bool(arithmetic), components)
    scans = [read_scan(stream, arithmetic) for _ in range(read_varint(stream) + 1)]
    scan = mcu = offset = 0
    for _ in range(read_varint(stream) + 1):
        later, skipped, mcus, gap, size = numbers(stream, 5)
        scan, mcu = scan + later, skipped + (0 if later else mcu)
        span = Span(scans[scan], mcu, mcu + mcus, offset + gap, size)
        if not arithmetic:
            factors = [components[member.component] for member in span.scan.members]
            blocks = sum(c.h * c.v for c in factors) if len(factors) > 1 else 1
            lead = read_varint(stream) + 1
            span = span._replace(lead=lead, changes=tuple(read_changes(stream, mcu * blocks)))
        picture.spans.append(span)
        mcu, offset = span.end, span.offset + size
    return picture
