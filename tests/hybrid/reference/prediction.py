"""The chapter "Prediction"."""

import numpy as np

from tests.hybrid.reference.motion import predict_moved
from tests.hybrid.reference.numbers import part, rounded, sample, sign
from tests.hybrid.reference.sites import COPY, MEAN, MOVED, PLANAR

ANGLES = [0, 1, 2, 3, 4, 6, 8, 10, 12, 14, 16, 18, 20, 23, 26, 29, 32]
ANGLES += [35, 39, 45, 51, 57, 64, 73, 86, 102, 128, 171, 256, 341, 512]
FADES = [
    np.pad(weights, (0, 64))
    for weights in (
        [16384, 4096, 1024],
        [16384, 8192, 4096, 2048, 1024, 512],
        [16384, 11585, 8192, 5793, 4096, 2896, 2048, 1448, 1024, 724, 512, 362],
    )
]


class FromEdges:
    """The predictions of one plane of a block. `x` is a row of all columns, and `y` a column."""

    def __init__(self, block, plane):
        self.block, self.w, self.h = block, block.w, block.h
        self.above, self.left = block.edges[plane][:: -1 if block.transposed else 1]
        self.y, self.x = np.arange(self.h)[:, None], np.arange(self.w)
        self.fade = FADES[(block.node.a >= 2) + (block.node.a >= 6)]

    def toward_edges(self, v):
        from_left = part(self.left[self.y] - v, self.fade[self.x])
        return sample(v + from_left + part(self.above[self.x] - v, self.fade[self.y]))

    def planar(self):
        above, left, w, h, x, y = self.above, self.left, self.w, self.h, self.x, self.y
        down = left[h] + part(above[x] - left[h], 32768 * (h - 1 - y) // h)
        across = above[w] + part(left[y] - above[w], 32768 * (w - 1 - x) // w)
        return self.toward_edges((down + across) >> 1)

    def mean(self):
        second = self.left if self.w == self.h else self.above
        total = (self.above[self.x] + second[self.x]).sum()
        return self.toward_edges((total + self.w) // (2 * self.w))

    def row(self, i, angle):
        if angle >= 0:
            return self.above[i]
        down = np.clip(rounded((-1 - i) * (16384 // -angle), 9), 0, self.h)
        return np.where(i >= -1, self.above[np.maximum(i, -1)], self.left[down - 1])

    def direction(self):
        turn, variant, above, x = self.block.turn, self.block.variant, self.above, self.x
        angle = sign(turn) * ANGLES[abs(turn)]
        i, p = divmod((self.y + 1) * angle, 32)
        if (abs(turn) > [24, 14, 2, 0, 0][self.block.size_class]) != (variant == 1):
            k = 8192 - 256 * p, 8192 + 256 * p, 256 * p
        else:
            middle = p * (1024 + 128 * p - 3 * p * p) // 2
            k = -(p * (32 - p) ** 2 // 2), middle, -(p * p * (32 - p) // 2)
        v = self.row(x + i, angle)
        taps = zip((-1, 1, 2), k, strict=True)
        v = sample(v + sum(part(self.row(x + i + at, angle) - v, weight) for at, weight in taps))
        if angle >= 0:
            guess = above[i - 1] + ((above[i] - above[i - 1]) * p >> 5)
            v = sample(v + part(self.left[self.y] - guess, self.fade[x]))
        return v + part(self.planar() - v, 12288) if variant == 2 else v


def by_mode(block, plane):
    if block.mode == MOVED:
        return predict_moved(block, plane)
    if block.mode == COPY:
        return block.samples(plane, *block.vector)
    edges = FromEdges(block, plane)
    return {PLANAR: edges.planar, MEAN: edges.mean}.get(block.mode, edges.direction)()


def edge_slope(block, plane):
    header, luma, chroma = block.tile.header, block.along_edges(0), block.along_edges(plane)
    n = len(luma)
    noise = n * (header.plain(0, header.block_step(1, block.masking)) >> 6)
    variance = int(n * (luma @ luma) - luma.sum() ** 2) + noise**2 + 1
    covariance = int(n * (luma @ chroma) - luma.sum() * chroma.sum())
    return sign(covariance) * min(512 * abs(covariance) // variance, 1008)


def predict(block, plane):
    if block.kind == 0:
        return by_mode(block, plane)
    slope = edge_slope(block, plane) if block.kind == 1 else block.slope[plane]
    missed = block.samples(0) - by_mode(block, 0)
    return sample(by_mode(block, plane) + rounded(missed * slope, 9))
