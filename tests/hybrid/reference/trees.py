"""The chapter "Trees"."""

from typing import NamedTuple

from tests.hybrid.reference.blocks import decode_block
from tests.hybrid.reference.numbers import length, sign
from tests.wavelet.reference.symbols import clamp

SPLITS = {"none", "quarters", "two columns", "two rows", "three columns", "three rows"}
IN_ROWS = {"two rows", "three rows"}


class Node(NamedTuple):
    x: int
    y: int
    w: int
    h: int
    right: int
    below: int

    @property
    def a(self):
        return length(self.w) + length(self.h) - 6

    @property
    def size_class(self):
        return self.a // 2

    def transposed(self):
        return Node(self.y, self.x, self.h, self.w, self.below, self.right)

    def columns(self, *divisors):
        widths = [self.w // divisor for divisor in divisors]
        for i, w in enumerate(widths):
            right, below = self.right + sum(widths[i + 1 :]), 0 if i else self.below
            yield Node(self.x + sum(widths[:i]), self.y, w, self.h, right, below)

    def rows(self, *divisors):
        return (column.transposed() for column in self.transposed().columns(*divisors))

    def parts(self, split):
        if split == "quarters":
            return [quarter for row in self.rows(2, 2) for quarter in row.columns(2, 2)]
        divisors = (2, 2) if split.startswith("two") else (4, 2, 4)
        return self.rows(*divisors) if split in IN_ROWS else self.columns(*divisors)


def allowed_splits(tools, w, h):
    halves, threes = "halves" in tools, {"halves", "three parts"} <= tools
    conditions = {
        "none": True,
        "quarters": w == h and w >= 8,
        "two columns": w >= 8 and (halves or w > h),
        "two rows": h >= 8 and (halves or h > w),
        "three columns": w >= 16 and threes,
        "three rows": h >= 16 and threes,
    }
    return {split for split, holds in conditions.items() if holds}


def read_split(tile, tree, node):
    too_wide, too_high = node.x + node.w > tile.width, node.y + node.h > tile.height
    if too_wide or too_high:
        return "quarters" if too_wide and too_high else "two columns" if too_wide else "two rows"

    left, upper = tile.neighbours(tree, node)
    narrower = length(node.w) - length(upper.node.w) if upper else 0
    lower = length(node.h) - length(left.node.h) if left else 0
    higher = clamp(length(node.h) - length(node.w), -2, 2)
    allowed = allowed_splits(tile.header.tools, node.w, node.h)
    for chance, some in [
        (("split", node.a, 1 + sign(narrower), 1 + sign(lower)), SPLITS - {"none"}),
        (("quarters", node.size_class, (narrower > 0) + (lower > 0)), {"quarters"}),
        (("rows", 2 + higher, 1 + sign(lower - narrower)), IN_ROWS),
        (("three_parts", length(node.h) - 3, 1, clamp(lower, 0, 2)), {"three rows"}),
        (("three_parts", length(node.w) - 3, 0, clamp(narrower, 0, 2)), {"three columns"}),
    ]:
        allowed = tile.symbols.narrow(allowed, chance, some)
    (split,) = allowed
    tile.splits.add(split)
    tile.symbols.count_as("splits")
    return split


def read_node(tile, tree, node):
    if node.x >= tile.width or node.y >= tile.height:
        return
    split = read_split(tile, tree, node)
    if split == "none":
        decode_block(tile, tree, node)
        return
    for part in node.parts(split):
        read_node(tile, tree, part)


def read_roots(tile):
    for y in range(0, tile.height, 64):
        for x in range(0, tile.width, 64):
            for tree in range(min(tile.header.planes, 2)):
                tile.symbols.enter(tree)
                read_node(tile, tree, Node(x, y, 64, 64, right=64, below=0))
