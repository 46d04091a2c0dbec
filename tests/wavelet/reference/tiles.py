"""The chapter "A tile": the masking map, LL and the detail bands."""

import collections

import numpy as np

from tests.wavelet.reference.layer import HH, HL, LH, LL
from tests.wavelet.reference.prediction import Predictor
from tests.wavelet.reference.symbols import FIRST_RUN, clamp

NEXT_STATE = [[0, 2], [5, 7], [1, 3], [4, 6], [2, 0], [7, 5], [3, 1], [6, 4]]


def read_tile(symbols, layer, tile):
    """Fills the layer's part of the tile, and returns the bits spent on each thing."""
    spent = collections.Counter()

    def read(name, reader, *arguments):
        before = symbols.bits_used()
        reader(symbols, *arguments)
        spent[name] += symbols.bits_used() - before

    if layer.has_map:
        read("masking", read_map, layer.part_of(layer.map, tile, 5))
    for plane in range(layer.planes):
        read("LL", read_low_band, layer.part(tile, plane, layer.levels, LL))
    for level in reversed(range(layer.levels)):
        for plane in range(layer.planes):
            symbols.chances = symbols.sets[min(plane, 1)]
            for orientation in HL, LH, HH:
                read(level, read_detail_band, layer, tile, plane, level, orientation)
    return spent


def read_values(symbols, part, guess_inside, limit):
    for y, x in np.ndindex(part.shape):
        if x and y:
            guess = guess_inside(part.item(y, x - 1), part.item(y - 1, x), part.item(y - 1, x - 1))
        elif x:
            guess = part.item(y, x - 1)
        elif y:
            guess = part.item(y - 1, x)
        else:
            guess = 0
        part[y, x] = limit(symbols.value(guess))


def read_map(symbols, part):
    def guess(left, above, corner):
        return clamp((3 * left + 3 * above - 2 * corner + 2) >> 2, 0, 15)

    symbols.spread = 256
    read_values(symbols, part, guess, lambda value: clamp(value, 0, 15))


def read_low_band(symbols, part):
    def guess(left, above, corner):
        return clamp(left + above - corner, min(left, above), max(left, above))

    symbols.spread = 2048
    read_values(symbols, part, guess, lambda value: value)


def read_detail_band(symbols, layer, tile, plane, level, orientation):
    part = layer.part(tile, plane, level, orientation)
    predictor = Predictor(layer, tile, plane, level, orientation)
    reader = PassReader(symbols, layer.model.trellis)
    for y in range(len(part)):
        for odd in 0, 1:
            part[y, odd::2] = reader.read_pass(predictor.bins(y, odd))


class PassReader:
    """Holds the trellis's state through a band."""

    def __init__(self, symbols, trellis):
        self.symbols, self.trellis, self.state = symbols, trellis, 0

    def read_pass(self, bins):
        values = []
        for start in range(0, len(bins), 8):
            values += self.read_run(bins[start : start + 8])
        return values

    def read_run(self, bins):
        symbols, values = self.symbols, []
        largest = max(zero for zero, *_ in bins)
        if len(bins) == 8 and largest < 20:
            has_nonzero = symbols.decision(FIRST_RUN + 2 * largest + (self.state != 0))
            zeros = symbols.raw(3) if has_nonzero else 8
            values = [self.value_of(0) for _ in range(zeros)]
            if has_nonzero:
                _, tail, sign, negative = bins[zeros]
                index = symbols.nonzero_index(self.state & 1, tail, sign, negative)
                values.append(self.value_of(index))
        for place in bins[len(values) :]:
            values.append(self.value_of(symbols.index(self.state & 1, *place)))
        return values

    def value_of(self, index):
        if not self.trellis:
            return index
        q = self.state & 1
        self.state = NEXT_STATE[self.state][index & 1]
        return 2 * index - q * clamp(index, -1, 1)
