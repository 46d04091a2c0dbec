"""Folded residuals: how large they are expected to be, and their tokens."""

from tests.dpcm.reference.numbers import zeros

EDGE = (0, 1, 2, 3, 4, 5, 6, 7, 9, 11, 15, 19, 27, 43, 75, 139)
EXTRA = (0, 0, 0, 0, 0, 0, 0, 1, 1, 2, 2, 3, 4, 5, 6, 17)


def class_of(spread):
    e = (spread + 8).bit_length() - 3
    return 4 * e + ((spread + 8) >> e) - 8


def shift_of(spread_class):
    return max(spread_class - 20, 0) >> 2


def mean_of(spread_class):
    return (4 + spread_class % 4) << (spread_class // 4 + 1)


def read_residual(token, spread_class, stream, most_bits):
    shift = shift_of(spread_class)
    return (EDGE[token] << shift) + stream.read(min(EXTRA[token] + shift, most_bits))


class Residuals:
    """Those of one channel: `u[x, y]`, and the `history[x]` of each column."""

    def __init__(self):
        self.u, self.history = zeros(), zeros()

    def spread(self, x, y):
        u, h = self.u, self.history
        row = 12 * u[x - 1, y] + 8 * u[x - 2, y]
        above = 6 * u[x, y - 1] + 3 * (u[x - 1, y - 1] + u[x + 1, y - 1])
        return row + above + ((16 * h[x] + 4 * (h[x - 2] + h[x - 1] + h[x + 1] + h[x + 2])) >> 4)

    def end_row(self, y, width):
        for x in range(width):
            self.history[x] += (16 * self.u[x, y] - self.history[x]) >> 2


def tail(token, share):
    return ((16 - token) << 15) + 32752 * share


class Distribution:
    def __init__(self, spread_class):
        m = mean_of(spread_class) >> shift_of(spread_class)
        shares = [32768]
        for _ in range(EDGE[-1]):
            shares.append(shares[-1] * m // (m + 64))
        self.tails = [tail(token, shares[EDGE[token]]) for token in range(16)] + [0]
        self.seen = 32

    def read_token(self, decoder):
        unit = decoder.range >> 15
        dropped = unit.bit_length() - 16
        unit = unit >> dropped << dropped
        tops = [value >> 15 for value in self.tails]
        token = max(t for t in range(16) if tops[t] > decoder.offset // unit)
        decoder.take(unit * tops[token + 1], unit * (tops[token] - tops[token + 1]))
        for i in range(16):
            goal = tail(i, 32768 if i <= token else 0)
            self.tails[i] += (goal - self.tails[i]) >> (self.seen.bit_length() - 1)
        self.seen = min(self.seen + 1, 512)
        return token
