"""The chapter "Symbols": decisions, indices and values."""

from tests.cdc.range_decoder import RangeDecoder

FIRST_TAIL, FIRST_SIGN, FIRST_RUN = 128, 1088, 1120


def clamp(value, low, high):
    return max(low, min(value, high))


def starting_chances(model):
    chances = [prior << 14 for prior in model.priors]
    for p in chances[:40]:
        p = p * p >> 30
        p = p * p >> 30
        chances.append(max(p, 2**26))
    return chances


class Symbols(RangeDecoder):
    """One stream. `chances` is the set in use, one of `sets`."""

    def __init__(self, data, model):
        super().__init__(data)
        self.sets = starting_chances(model), starting_chances(model)
        self.chances = self.sets[1]
        self.spread = None

    def decision(self, number):
        p = self.chances[number]
        bit = self.bit(p >> 14)
        goal = 2**15 if bit else 2**30 - 2**15
        self.chances[number] += (goal - p) >> 8
        return bit

    def index(self, q, zero, tail, sign, negative):
        if not self.decision(2 * zero + q):
            return 0
        return self.nonzero_index(q, tail, sign, negative)

    def nonzero_index(self, q, tail, sign, negative):
        k = max(tail - 36, 0) >> 2
        first = FIRST_TAIL + 12 * (2 * (tail - 4 * k) + q)
        u = 0
        while u < 20 and self.decision(first + min(u, 11)):
            u += 1
        if u == 20:
            n = 0
            while self.raw(1):
                n += 1
            u += 2**n - 1 + self.raw(n)
        magnitude = (u << k) + self.raw(k) + 1
        if self.decision(FIRST_SIGN + 2 * sign + (magnitude > 1)) ^ negative:
            return -magnitude
        return magnitude

    def value(self, guess):
        n = (self.spread | 4).bit_length()
        tail = 4 * (n - 1) + (self.spread >> (n - 3) & 3)
        index = self.index(0, min(tail, 63), tail, 0, 0)
        self.spread += (min(abs(index), 2**18) << 5) - (self.spread >> 3)
        return guess + index
