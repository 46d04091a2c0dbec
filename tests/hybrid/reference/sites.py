"""The chapter "Sites"."""

import numpy as np

from tests.hybrid.reference.motion import likely_motions

PLANAR, MEAN, COPY, MOVED = 0, 1, 67, 68
DIRECTIONS = range(2, 67)
WEIGHTS = np.array([64, 57, 51, 45, 40, 36, 32, 29, 25, 23, 20, 18, 16, 14, 13, 11])


def different(items):
    return list(dict.fromkeys(items))


def masking_of(tile, node):
    bits, (x, y, w, h, _, _) = tile.header.map_bits, node
    if not bits:
        return 0
    values = tile.map[y >> bits : (y + h - 1 >> bits) + 1, x >> bits : (x + w - 1 >> bits) + 1]
    total = WEIGHTS[values].sum()
    return int((4 * (WEIGHTS[values] * values).sum() + total // 2) // total)


class Edge:
    """Its places count from -1, the corner, and it goes on for ever."""

    def __init__(self, corner, samples):
        self.samples = np.concatenate([[corner], samples])

    def __getitem__(self, places):
        return self.samples[np.minimum(places + 1, len(self.samples) - 1)]


def edges_of(plane, node):
    """The one above and the one to the left. The slices end where the tile does."""
    x, y, w, h, right, below = node
    above = plane[y - 1, x : x + w + min(right, w)] if y else plane[0, :0]
    left = plane[y : y + h + min(below, h), x - 1] if x else plane[0, :0]
    corner = plane[y - 1, x - 1] if x and y else above[0] if y else left[0] if x else 0
    return Edge(corner, above), Edge(corner, left)


def likely_modes(directions):
    found = different(directions)
    beside = [2 + ((m - 2 + way * by) & 63) for by in (1, 2) for m in found for way in (-1, 1)]
    return different([*found, MEAN, *beside, 50, 18, 46, 54, 14, 22, 34])[:8]


class Site:
    def __init__(self, tile, tree, node):
        self.tile, self.tree, self.node = tile, tree, node
        self.planes = [1, 2] if tree else [0]
        self.masking = masking_of(tile, node)
        self.edges = {plane: edges_of(tile.planes[plane], node) for plane in {0, *self.planes}}
        self.roughness = {plane: self.roughness_of(plane) for plane in self.planes}

        luma = [tile.owners[0, node.y + node.h // 2, node.x + node.w // 2]] if tree else []
        neighbours = [block for block in tile.neighbours(tree, node) if block]
        self.neighbours = sum(block.activity for block in neighbours) // max(len(neighbours), 1)
        self.luma_activity = sum(block.activity for block in luma)
        self.planars = sum(block.mode == PLANAR for block in neighbours)
        self.copies = min(sum(block.mode == COPY for block in 2 * luma + neighbours), 3)

        directions = [block.mode for block in luma + neighbours if block.mode in DIRECTIONS]
        self.likely_modes = likely_modes(directions)
        self.list_kind = 3 if len(set(directions)) > 1 else min(len(directions), 2)
        vectors = [block.vector for block in luma + neighbours if block.mode == COPY]
        self.likely_vectors = different(filter(self.is_usable, vectors + tile.recent[tree]))[:8]
        if tile.place:
            self.survey_motion(neighbours)

    def luma_blocks(self):
        x, y, w, h, _, _ = self.node
        return self.tile.owners[0, y : y + h : 4, x : x + w : 4]

    def survey_motion(self, neighbours):
        if self.tree == 0:
            self.unmoved = sum(block.mode != MOVED for block in neighbours)
            self.likelies = sum(block.is_likely for block in neighbours)
            self.likely_motions = likely_motions(self.tile, self.node)
            return
        luma = self.luma_blocks().ravel()
        self.unmoved = -(-3 * sum(block.mode != MOVED for block in luma) // len(luma))
        self.luma_activity = -(-sum(block.activity for block in luma) // len(luma))

    def along_edges(self, plane, start=0):
        above, left = self.edges[plane]
        w, h = self.node.w, self.node.h
        return np.concatenate([above[start + np.arange(w)], left[start + np.arange(h)]])

    def roughness_of(self, plane):
        changes = np.abs(self.along_edges(plane) - self.along_edges(plane, -1))
        step = self.tile.header.plain_step(plane, self.masking)
        return min((int(changes.sum()) << 12) // (step * len(changes)), 65535)

    def is_usable(self, vector):
        (x, y, w, h, _, _), (dx, dy) = self.node, vector
        root_x, root_y = x // 64 * 64, y // 64 * 64
        inside = 0 <= x + dx <= self.tile.width - w and 0 <= y + dy <= self.tile.height - h
        return inside and (
            y + dy + h <= root_y
            or (x + dx + w <= root_x and y + dy + h <= root_y + 64)
            or (dx <= -w and dy <= 0)
            or (dy <= -h and dx <= 0)
        )
