"""The section "Rows"."""

import numpy as np

from tests.pack.reference.models.planes import clamp, expected, wrap
from tests.pack.reference.recipes import ZIGZAG

HEIGHTS, FALLS = np.array([[6, 9, 9, 9, 9, 8, 6, 3], [0, 1, 4, 7, 10, 11, 9, 5]])
SIGNS = (-1) ** np.arange(8)
HALVING = np.array(
    [
        [16384, 0, 0, 0],
        [14846, 6681, -1130, 312],
        [0, 16069, 0, 0],
        [-5213, 12712, 7769, -1329],
        [0, 0, 15137, 0],
        [3483, -5663, 11628, 6681],
        [0, 0, 0, 13623],
        [-2953, 4464, -5681, 11794],
    ]
)
STARRED = np.isin(np.arange(20), (0, 1, 7, 8, 9, 14, 15, 17, 18))


def log(x):
    n = np.frexp(x)[1] - 1
    return 256 * n + (256 * np.int64(x) >> n) - 256


def halve_rows(a, b):
    mirrored = a[:, None, :4] + np.outer(SIGNS, SIGNS[:4]) * b[:, None, :4]
    return (mirrored * HALVING + 16384 >> 15).sum(axis=2)


def guide(earlier, plane, x, y):
    wide, high = 1 + (earlier.h == 2 * plane.h), 1 + (earlier.v == 2 * plane.v)

    def under(x, y):
        left, top = max(x, 0) * earlier.h // plane.h, max(y, 0) * earlier.v // plane.v
        return earlier.blocks[top : top + high, left : left + wide]

    lines = earlier.dequantised(under(x, y)).reshape(high, wide, 8, 8)
    lines = [halve_rows(*line) if wide == 2 else line[0] for line in lines]
    block = (halve_rows(lines[0].T, lines[1].T).T if high == 2 else lines[0]).flatten()
    here, left, above = (
        int(4 * under(*at)[..., 0].mean()) for at in ((x, y), (x - 1, y), (x, y - 1))
    )
    block[0] = clamp((here - expected(left, above, x, y)) * earlier.steps[0] >> 2, 4095)
    return block


class Block:
    """One that is being read. `before` is the one to its left."""

    def __init__(self, planes, index, x, y, before):
        plane = self.plane = planes[index]
        self.x, self.y, self.values = x, y, np.zeros(64, np.int64)
        near = [plane.block(x + dx, y + dy) for dx, dy in ((-1, 0), (-1, -1), (0, -1), (1, -1))]
        self.base = expected(near[0][0] if x else 0, near[2][0] if y else 0, x, y)
        level = self.base * (np.arange(64) == 0)
        self.near = plane.dequantised([0 * level if n is None else n - level for n in near])
        self.guides = np.zeros((2, 64), np.int64)
        for i, earlier in enumerate((planes[0], planes[index - 1])[:index]):
            self.guides[i] = guide(earlier, plane, x, y)
        self.sides = before.sides >> 1 if x else np.zeros((2, 2), np.int64)  # product and square
        self.own, self.recent, self.run = np.zeros(64, np.int64), np.zeros(2, np.int64), 0

    def take(self, k, value):
        place = ZIGZAG[k]
        self.values[place] = value
        self.own = self.plane.dequantised(self.values)
        weights = self.guides[:, place].clip(-15, 15)
        self.sides += [weights * self.own[place], weights * self.guides[:, place]]
        if k:
            sizes = abs(self.own[place]), abs(self.near[::2, place]).sum()
            self.recent = (self.recent + sizes - ((self.recent + 7) % 65536 >> 3)) % 65536
            self.run = 0 if value else self.run + 1

    def rows(self, k):
        gaps = []
        left, above, own = (b.reshape(8, 8) for b in (*self.near[::2], self.own))
        for near, block in (above, own), (left.T, own.T):
            mirrored = SIGNS[:, None] * near
            gaps += [HEIGHTS @ (mirrored - block), FALLS @ (mirrored + block)]
        product, square = self.sides
        e = np.minimum(log(abs(product) + 1) - log(square + 32), 256) + 2048
        ratio = np.ldexp(256.0 + e % 256, (e >> 8) - 8).astype(int) * np.where(product < 0, -1, 1)
        scaled = ratio * self.guides[:, ZIGZAG[k]] >> 7
        return wrap(np.concatenate([self.own, *self.near, *self.guides, *gaps, scaled, [0]]))

    def tallies(self, k):
        steps = self.plane.steps
        sizes = abs(np.array([self.own, *self.near[::2], *self.guides]))[:, ZIGZAG]
        behind, ahead = sizes[:, 1:k], sizes[:, max(k, 1) :]
        near, count = slice(1, 3), np.count_nonzero
        tallies = [
            *self.recent,
            count(ahead[near]),
            self.run,
            count(behind[0]),
            count(behind[near]),
        ]
        tallies += [steps[ZIGZAG[k]], ahead[near].sum(), behind[0].sum(), behind[near].sum()]
        tallies += [self.y == 0, self.x == 0, max(0, min(self.base * steps[0] + 1024, 2047))]
        tallies.append(steps.sum() // 64)
        for i in 3, 4:
            tallies += [ahead[i].sum(), behind[i].sum(), count(ahead[i])]
        return np.array(tallies) % 65536
