"""The chapter "Coefficients"."""

import collections
import operator

import numpy as np

from tests.hybrid.reference.model import load_model
from tests.hybrid.reference.numbers import length, log, octaves, sign
from tests.hybrid.reference.sites import MOVED
from tests.wavelet.reference.tiles import NEXT_STATE


def diagonals(w, h):
    """The places of each, as (y, x)."""
    for d in range(w + h - 1):
        yield [(y, d - y) for y in range(max(d - w + 1, 0), min(d + 1, h))]


def mean_of(values):
    magnitudes = np.minimum(np.abs(values), 4095)
    return min((int(magnitudes.sum()) << 8) // magnitudes.size, 65535)


def weights_of(block, plane):
    """By reach and edge."""
    family = [0, 1, 1, 1, 2, 2, 2, 3][block.transform]
    bearing = 0 if block.turn is None else 1 if abs(block.turn) <= 4 else 2
    bearing = 3 if block.mode == MOVED else bearing
    return load_model().weights[plane][block.size_class][family][bearing]


def near_features(m, y, x):
    ring = m[y + 1, x - 2] + m[y - 2, x + 1] + m[y - 1, x - 2] + m[y - 2, x - 1]
    return [m[y, x - 1], m[y - 1, x], m[y, x - 2], m[y - 2, x], m[y - 1, x - 1], ring]


def dot(a, b):
    return sum(map(operator.mul, a, b))


def read_coefficients(block, plane):
    symbols, values, weights = block.symbols, block.values[plane], weights_of(block, plane)
    other = block.values[1] if plane == 2 else np.zeros_like(values)
    other_mean = mean_of(other) if plane == 2 else block.luma_activity
    magnitudes = collections.defaultdict(int)
    state = recent = 0
    for d, places in enumerate(diagonals(block.w, block.h)):
        reach = min(length(d), 5)
        means = recent, block.neighbours, block.roughness[plane], other_mean, 256
        for y, x in places:
            k = weights[reach][1 if y == 0 else 2 if x == 0 else 0]
            near = [*near_features(magnitudes, y, x), min(abs(other.item(y, x)), 4095)]
            bin_ = log((dot(k[:7], near) + (dot(k[7:], means) >> 5)) >> 4 | 1, 2)
            index = symbols.index(state & 1, min(bin_, 63), bin_, 0, 0)
            values[y, x] = value = 2 * index - (state & 1) * sign(index)
            magnitudes[y, x] = min(abs(value), 4095)
            state = NEXT_STATE[state][index & 1]

        diagonal = [magnitudes[place] for place in places]
        recent = mean_of(diagonal) if d == 0 else (recent + mean_of(diagonal)) // 2
        end = "end", block.size_class, reach, octaves((recent + 2 * block.neighbours) >> 2)
        if d < block.w + block.h - 2 and any(diagonal) and symbols.flag(*end):
            return
