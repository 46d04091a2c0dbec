"""The chapter "Blocks"."""

import numpy as np

from tests.hybrid.reference.coefficients import mean_of, read_coefficients
from tests.hybrid.reference.forecasts import read_by_forecasts
from tests.hybrid.reference.motion import read_motion
from tests.hybrid.reference.numbers import length, octaves, sample
from tests.hybrid.reference.prediction import predict
from tests.hybrid.reference.residuals import residual
from tests.hybrid.reference.sites import COPY, DIRECTIONS, MOVED, PLANAR, Site, different

TRANSFORMS = {"sines": {1, 2, 3}, "secondary": {4, 5, 6}, "identity": {7}}


def pose(mode, w, h):
    """Whether the block is transposed, and its turn, which only a direction has."""
    reversed_ = [0, 6, 10, 12, 14][abs(length(w) - length(h))]
    if mode not in DIRECTIONS:
        return h > w and mode < COPY, None
    if w > h and mode - 2 < reversed_:
        return False, 17 + mode - 2
    if h > w and 66 - mode < reversed_:
        return True, 17 + 66 - mode
    return (True, 18 - mode) if mode < 34 else (False, mode - 50)


class Block(Site):
    """A site, with what the stream says of it. `w` and `h` are those of its pose."""

    vector, variant, kind, transform, is_wide = None, 0, 0, None, False
    is_likely = is_mirrored = False

    def __init__(self, tile, tree, node):
        super().__init__(tile, tree, node)
        self.symbols, self.tools, self.size_class = tile.symbols, tile.header.tools, node.size_class
        self.mode = self.read_mode()
        self.transposed, self.turn = pose(self.mode, node.w, node.h)
        self.w, self.h = (node.h, node.w) if self.transposed else (node.w, node.h)
        if self.mode == COPY:
            self.vector = self.read_vector()
        if self.mode in DIRECTIONS and "variants" in self.tools:
            self.variant = self.symbols.unary(("variant", self.size_class), 2)
        if tree == 1 and "slopes" in self.tools and self.mode != MOVED:
            self.read_slopes()
        if tree == 0 and tile.place:
            self.motion = self.read_motion() if self.mode == MOVED else self.likely_motions[0]

    def read_motion(self):
        self.is_likely = self.symbols.flag("likely_moved", self.size_class, self.likelies)
        if not self.is_likely:
            return read_motion(self)
        last = len(self.likely_motions) - 1
        return self.likely_motions[self.symbols.unary(("likely_motion", last), last)]

    def read_mode(self):
        symbols = self.symbols
        if self.tile.place and symbols.flag("moved", self.size_class, self.unmoved):
            return MOVED
        if "copy" in self.tools and symbols.flag("copy", self.copies):
            return COPY
        if symbols.flag("planar", self.size_class, self.planars):
            return PLANAR
        if symbols.flag("likely", self.size_class, self.list_kind):
            return self.likely_modes[symbols.unary(("likely_mode", self.list_kind), 7)]
        rank = symbols.raw(5)
        if rank >= 6:
            rank = 2 * rank + symbols.raw(1) - 6
        return [mode for mode in range(1, 67) if mode not in self.likely_modes][rank]

    def read_vector(self):
        i = self.symbols.unary(("likely_vector",), len(self.likely_vectors))
        if i < len(self.likely_vectors):
            return self.likely_vectors[i]
        dy = self.symbols.signed(("vector_length", 0), ("vector_sign", 0), 15)
        dx = self.symbols.signed(("vector_length", 1 + (dy != 0)), ("vector_sign", 1), 15)
        assert self.is_usable((dx, dy))
        return dx, dy

    def read_slopes(self):
        self.kind = self.symbols.unary(("slope_kind", self.size_class, self.mode == PLANAR), 2)
        if self.kind == 2:
            self.slope = {
                i + 1: 16 * self.symbols.signed(("slope_length", i), ("slope_sign", i), 6)
                for i in range(2)
            }

    def read_coded_planes(self):
        coded = []
        for plane in self.planes:
            i = 1 + len(coded) if plane == 2 else 0
            expected = self.neighbours + (self.roughness[plane] + self.luma_activity) // 8
            chance = "coded", i, self.size_class, octaves(expected)
            if self.mode == COPY:
                chance = "coded_copy", i, self.size_class
            if self.mode == MOVED:
                near = octaves(self.neighbours + self.luma_activity)
                chance = "coded_moved", i if plane else self.is_likely, self.size_class, near
            if self.symbols.flag(*chance):
                coded.append(plane)
        return coded

    def read_transform(self):
        allowed = {0}.union(*(some for tool, some in TRANSFORMS.items() if tool in self.tools))
        sort = 2 if self.mode >= COPY else self.mode in DIRECTIONS
        for i, some in enumerate([{7}, {4, 5, 6}, {4}, {5}, {1, 2, 3}, {3}, {2}]):
            allowed = self.symbols.narrow(allowed, ("transform", sort, self.size_class, i), some)
        (transform,) = allowed
        return transform

    def samples(self, plane, dx=0, dy=0):
        """A posed view of a plane."""
        x, y, w, h, _, _ = self.node
        view = self.tile.planes[plane, y + dy : y + dy + h, x + dx : x + dx + w]
        return view.T if self.transposed else view


def decode_block(tile, tree, node):
    block = Block(tile, tree, node)
    tile.symbols.count_as("motion" if block.mode == MOVED else "modes")
    block.values = {plane: np.zeros((block.h, block.w), np.int64) for plane in block.planes}
    coded = block.read_coded_planes()
    if coded:
        block.transform = block.read_transform()
    for plane in block.planes:
        samples = predict(block, plane)
        if plane in coded:
            (read_by_forecasts if "forecasts" in block.tools else read_coefficients)(block, plane)
            samples = sample(samples + residual(block, plane))
        block.samples(plane)[:] = samples
    tile.symbols.count_as(["luma", "chroma"][tree])

    means = (max(mean_of(v), int(block.mode == MOVED and v.any())) for v in block.values.values())
    block.activity = min(sum(means), 65535)
    tile.owners[tree, node.y : node.y + node.h, node.x : node.x + node.w] = block
    tile.blocks.append(block)
    if block.mode == COPY:
        tile.recent[tree] = different([block.vector, *tile.recent[tree]])[:8]
