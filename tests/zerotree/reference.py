"""A slow decoder that follows docs/spec/zerotree.md, and shares only the transforms."""

import collections
import contextlib
import itertools
from dataclasses import dataclass, field

import numpy as np

from codec import _kernels
from codec._base.fields import Cursor
from tests.cdc.reference import parse

ACTIVITY = [0, 1, 2, 3, 4, 5, 6, 7, 7, 8, 8, 9, 9, 10, 10, 10, 11, 11, 11, 11]
CROWD = [0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 6, 7, 7]
AROUND = [
    (-1, 0, 2),
    (1, 0, 2),
    (0, -1, 2),
    (0, 1, 2),
    (-1, -1, 1),
    (1, -1, 1),
    (-1, 1, 1),
    (1, 1, 1),
]


class RawDecisions:
    def __init__(self, data):
        self.bits = iter(np.unpackbits(np.frombuffer(data, np.uint8)).tolist())
        self.spent = collections.Counter()

    def __call__(self, name, *context):
        bit = next(self.bits)
        self.spent[name] += 1
        return bit


class ArithmeticDecisions:
    """`spent` counts the cost by the first item of each context. One that is no name goes with the
    name before it."""

    def __init__(self, data):
        self.data, self.read = data, 4
        self.code, self.range = int.from_bytes(data[:4], "big"), 2**32 - 1
        self.models = collections.defaultdict(lambda: (32768, 0))
        self.spent, self.name = collections.Counter(), "start"

    def cost(self):
        return 8 * self.read - self.range.bit_length()

    def __call__(self, *context):
        if context and isinstance(context[0], str):
            self.name = context[0]
        before = self.cost()
        bit = self.decide(context)
        self.spent[self.name] += self.cost() - before
        return bit

    def decide(self, context):
        if self.read > len(self.data):
            raise StopIteration
        zero, seen = self.models[context]
        split, shift = (self.range >> 16) * zero, (seen + 2).bit_length() - 1
        if bit := self.code >= split:
            self.code, self.range, zero = (
                self.code - split,
                self.range - split,
                zero - (zero >> shift),
            )
        else:
            self.range, zero = split, zero + (65536 - zero >> shift)
        self.models[context] = zero, min(seen + 1, 126)
        while self.range < 2**24:
            self.code = self.code << 8 | sum(self.data[self.read : self.read + 1])
            self.range, self.read = self.range << 8, self.read + 1
        return int(bit)


@dataclass(eq=False)
class Node:
    band: int
    channel: int
    level: int
    x: int
    y: int
    place: tuple
    scale: int
    parent: "Node | None" = None
    children: list = field(default_factory=list)
    sign: int = 0
    magnitude: int = 0
    plane: int = 0
    flags: set = field(default_factory=set)

    @property
    def orientation(self):
        return self.band and (self.band - 1) % 3 + 1

    @property
    def group(self):
        return self.channel > 0, min(max(self.level, 1), 3)


def make_nodes(width, height, levels, scales):
    def span(side, level, high):
        low = -(-side >> level)
        return range(low, -(-side >> level - 1)) if high else range(low)

    nodes, sizes = {}, {}
    for band, channel in itertools.product(range(1 + 3 * levels), range(len(scales))):
        level, orientation = levels - max(band - 1, 0) // 3, band and (band - 1) % 3 + 1
        rows, columns = span(height, level, orientation & 2), span(width, level, orientation & 1)
        sizes[band] = len(columns), len(rows)
        for (y, row), (x, column) in itertools.product(enumerate(rows), enumerate(columns)):
            node = nodes[band, channel, x, y] = Node(
                band, channel, level, x, y, (channel, row, column), scales[channel][band]
            )
            if band > 3:
                across, down = sizes[band - 3]
                node.parent = nodes.get(
                    (band - 3, channel, min(x // 2, across - 1), min(y // 2, down - 1))
                )
            elif band:
                node.parent = nodes[0, channel, x, y]
            if node.parent:
                node.parent.children.append(node)
    return nodes


class Passes:
    def __init__(self, nodes, channels, lossless, decide):
        self.nodes, self.channels, self.lossless, self.decide = nodes, channels, lossless, decide
        self.found = []

    def at(self, band, channel, x, y):
        return self.nodes.get((band, channel, x, y), OUTSIDE)

    def beside(self, node, dx, dy):
        return self.at(node.band, node.channel, node.x + dx, node.y + dy)

    def companion(self, node):
        return self.at(
            node.band, node.channel - 1 if node.channel else int(self.channels > 1), node.x, node.y
        )

    def near(self, node, flag):
        return sum(weight for dx, dy, weight in AROUND if flag in self.beside(node, dx, dy).flags)

    def skips(self, node, plane):
        return self.lossless and plane < node.scale

    def test(self, node, plane, kind):
        if self.skips(node, plane):
            return False
        across = [self.beside(node, dx, 0).sign for dx in (-1, 1)]
        down = [self.beside(node, 0, dy).sign for dy in (-1, 1)]
        companion = self.companion(node).sign
        activity = self.near(node, "significant") + 2 * abs(companion)
        activity += 2 * sum(map(abs, {1: down, 2: across}.get(node.orientation, [])))
        if node.band > 3:
            activity += abs(self.at(node.band - 3, node.channel, node.x // 2, node.y // 2).sign)
        if not self.decide("significance", node.group, kind, ACTIVITY[activity]):
            return False
        signs = np.sign(sum(across)), np.sign(sum(down)), companion
        node.sign = 1 - 2 * self.decide("sign", node.channel, node.orientation, signs)
        node.magnitude, node.plane = 1 << plane, plane
        node.flags.add("significant")
        self.found.append(node)
        return True

    def tree(self, node, flag):
        near = self.near(node, "significant")
        own = 3 if node.sign else (near > 0) + (near > 3)
        if flag == "branched b":
            own = min(sum(abs(child.sign) for child in node.children), 3)
        return self.decide(
            flag, node.group, CROWD[self.near(node, flag)], own, flag in self.companion(node).flags
        )

    def refine(self, nodes, plane):
        for node in nodes:
            if plane >= 0 and not self.skips(node, plane):
                node.magnitude |= self.decide("refinement", node.magnitude >> plane < 4) << plane
                node.plane = plane

    def ezw(self, planes):
        for plane in planes:
            opened = {None}
            for node in self.nodes.values():
                if node.parent in opened:
                    significant = node.sign or self.test(node, plane, "plain")
                    inner = node.children or (node.band == 0 and node.level)
                    if inner and (significant or self.tree(node, "branched")):
                        opened.add(node)
                        node.flags.add("branched")
            self.refine(self.found, plane - 1)

    def spiht(self, planes):
        listed = {node for node in self.nodes.values() if node.band <= 3 or not node.parent}
        sets = {node: "a" for node in listed if node.band and node.children}
        for plane in planes:
            earlier = list(self.found)
            for node in self.nodes.values():
                if node in listed and not node.sign:
                    self.test(node, plane, "plain")
            for node in self.nodes.values():
                if sets.get(node) == "a" and self.tree(node, "branched"):
                    hit = False
                    for index, child in enumerate(node.children):
                        hit |= self.test(child, plane, "after a hit" if hit else min(index, 3))
                    listed.update(node.children)
                    node.flags.add("branched")
                    sets[node] = "b" if node.level > 2 else None
                if sets.get(node) == "b" and self.tree(node, "branched b"):
                    node.flags.add("branched b")
                    sets |= dict.fromkeys(node.children, "a") | {node: None}
            self.refine(earlier, plane)


OUTSIDE = Node(0, 0, 0, 0, 0, (), 0)


def value_of(node, lossless):
    fine = 32 * node.magnitude + ((13 if node.magnitude >> node.plane == 1 else 15) << node.plane)
    step = 8 + node.scale % 8 << node.scale // 8
    return node.sign * min(
        fine >> 5 + node.scale if lossless else fine * step + 128 >> 8, 2**30 - 1
    )


def read(data):
    """The pixels, and the bits that each kind of decision took."""
    file = parse(data)
    fields, channels, stream = Cursor(file.parameters, "header"), file.channels, file.payload
    flags, depth, rows = fields.take(3)
    filter, lossless, levels, fraction = flags & 3, flags & 8, depth & 15, depth >> 4
    means = np.frombuffer(fields.take(2 * channels), "<u2")
    axes = np.frombuffer(fields.take(9 * (channels >= 3 and not lossless)), np.int8)
    scales = [fields.take(1 + 3 * levels) for _ in range(rows)]
    scales += scales[-1:] * (channels - rows)

    decide = (RawDecisions if flags & 4 else ArithmeticDecisions)(stream[1:])
    passes = Passes(make_nodes(file.width, file.height, levels, scales), channels, lossless, decide)
    with contextlib.suppress(StopIteration):
        getattr(passes, file.coder)(reversed(range(min(sum(stream[:1]), 31))))

    planes = np.zeros((channels, file.height, file.width), np.int32)
    for node in passes.found:
        planes[node.place] = value_of(node, lossless)
    if filter == 2:
        taps = np.frombuffer(fields.take(8 * fields.take(1)[0]), "<i4").reshape(2, -1)
    for plane in planes:
        if filter == 2:
            _kernels.filter_plane(plane, taps, levels, True)
        else:
            _kernels.lift_plane(plane, filter == 1, levels, True)

    samples = np.moveaxis(planes, 0, 2).astype(np.int64)
    if channels >= 3 and lossless:
        luma, blue, red = np.moveaxis(samples[:, :, :3], 2, 0)
        green = luma - (blue + red >> 2)
        samples[:, :, :3] = np.dstack([red + green, green, blue + green])
    elif channels >= 3:
        samples[:, :, :3] = samples[:, :, :3] @ axes.reshape(3, 3) >> 7
    pixels = (2 * samples + (1 << fraction) >> fraction + 1) + means
    return pixels.clip(0, (1 << file.bits) - 1), decide.spent


def decode(data):
    return read(data)[0]


def bit_budget(data):
    file, spent = parse(data), read(data)[1]
    parts = {
        "header": 8 * (len(data) - len(file.payload)),
        "significance": spent["significance"],
        "zerotrees" if file.coder == "ezw" else "sets": spent["branched"] + spent["branched b"],
        "signs": spent["sign"],
        "refinement": spent["refinement"],
        "framing": 8 * len(file.payload) - spent.total(),
    }
    return {name: bits for name, bits in parts.items() if bits}
