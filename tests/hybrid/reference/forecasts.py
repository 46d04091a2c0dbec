"""The chapter "Forecasts"."""

import collections
import math

import numpy as np

from tests.hybrid.reference.coefficients import diagonals, mean_of
from tests.hybrid.reference.model import load_model
from tests.hybrid.reference.numbers import length, log, sign
from tests.hybrid.reference.sites import COPY, PLANAR
from tests.wavelet.reference.models import wrap
from tests.wavelet.reference.symbols import clamp
from tests.wavelet.reference.tiles import NEXT_STATE

OWN = [(-1, 0), (0, -1), (-1, -1), (1, -1), (-2, 0), (0, -2), (-2, -1), (-1, -2), (-2, 1)]
OWN += [(1, -2), (2, -2), (-2, -2), (-3, 0), (0, -3)]
OTHER = [(0, 0), (-1, 0), (0, -1), (1, 0), (0, 1)]


def lg(value, bits=0):
    return sign(value) * (log(abs(value) + 2**bits, 7) - 128 * bits)


def taps(values, x, y, ways):
    found = [lg(values[x + dx, y + dy]) for dx, dy in ways]
    return [each for tap in found for each in (tap, abs(tap))]


def block_inputs(block, plane):
    turn = block.turn or 0
    flags = [block.transform == t for t in range(1, 8)]
    flags += [block.mode == mode for mode in (PLANAR, 1, COPY)]
    flags += [block.variant == 2, block.kind == 1, block.kind == 2, plane == 2, block.transposed]
    means = [block.neighbours, block.roughness[plane], block.luma_activity]
    means.append(mean_of(block.values[1]) if plane == 2 else 0)
    return [
        *(256 * flag for flag in flags),
        16 * turn,
        32 * min(abs(turn), 8),
        *(128 * (length(side) - 1) for side in (block.w, block.h)),
        8 * block.masking,
        *(lg(mean, 2) // 2 for mean in means),
    ]


class Plane:
    """What has been read of a plane of a block. Values are by (x, y), and cut to 12 bits."""

    def __init__(self, block, plane):
        self.block, self.plane, self.agreements = block, plane, block.tile.agreements
        self.own, self.other = collections.defaultdict(int), collections.defaultdict(int)
        for y, x in np.argwhere(block.values[1]).tolist() if plane == 2 else []:
            self.other[x, y] = clamp(block.values[1].item(y, x), -4095, 4095)
        self.zeros, self.count, self.latest, self.means = 0, 0, None, [0, 0]

    def inputs(self, x, y, state):
        own, w, h = self.own, self.block.w, self.block.h
        column, row = [own[x, i] for i in range(y)], [own[i, y] for i in range(x)]
        three = [lg(own[place]) for place in ((x - 1, y), (x, y - 1), (x - 1, y - 1))]
        gain = self.block.tile.header.gains[self.plane].item(64 * y // h, 64 * x // w)
        flags = x == 0, y == 0, self.latest == x + y, state & 1, state == 0
        return [
            *taps(own, x, y, OWN),
            *(lg(sum(each)) for line in (column, row) for each in (line, map(abs, line))),
            sign(math.prod(three)) * min(map(abs, three)),
            *(lg(mean, 6) for mean in self.means),
            *map(lg, (self.zeros, self.count, x, y, min(x, h - 1 - y))),
            512 * x // w,
            512 * y // h,
            lg(gain, 10),
            *(256 * flag for flag in flags),
            *taps(self.other, x, y, OTHER),
            *(lg(self.other[x, y]) * agreement >> 10 for agreement in self.agreements),
        ]

    def learn(self, x, y, value):
        self.own[x, y] = value = clamp(value, -4095, 4095)
        for i, shift in enumerate([3, 5]):
            self.means[i] += (256 * abs(value) - self.means[i]) >> shift
        self.zeros += 1
        if value:
            self.zeros, self.count, self.latest = 0, self.count + 1, x + y
        for i, shift in enumerate([2, 5] if value and self.plane == 2 else []):
            goal = 8 * sign(value) * clamp(lg(self.other[x, y]), -256, 256)
            self.agreements[i] += (goal - self.agreements[i]) >> shift


def forecast(network, inputs):
    hidden = np.maximum(network.second(np.maximum(network.first(np.array(inputs)), 0)), 0)
    zero, tail, s, end = (wrap(network.last_biases + network.last @ hidden) >> 17).tolist()
    bins = clamp(zero, 0, 63), clamp(tail, 0, 111), min(max(s, -1 - s), 15), int(s < 0)
    return bins, clamp(end, 0, 55)


def read_by_forecasts(block, plane):
    symbols, network = block.symbols, load_model().networks[block.tree]
    usual, symbols.chances = symbols.chances, symbols.forecast_sets[block.tree]
    known, fixed, state = Plane(block, plane), block_inputs(block, plane), 0
    for d, places in enumerate(diagonals(block.w, block.h)):
        for y, x in places:
            bins, end = forecast(network, fixed + known.inputs(x, y, state))
            if (y, x) == places[0] and known.latest == d - 1 and symbols.forecast_end(end):
                symbols.chances = usual
                return
            index = symbols.index(state & 1, *bins)
            block.values[plane][y, x] = value = 2 * index - (state & 1) * sign(index)
            known.learn(x, y, value)
            state = NEXT_STATE[state][index & 1]
    symbols.chances = usual
