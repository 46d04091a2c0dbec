"""The least-squares predictor of kinds 3 and 4."""

import collections

import numpy as np

from tests.dpcm.reference.numbers import clamp, divide, wrap32, zeros
from tests.dpcm.reference.references import reference_terms

# Which difference, of which row, in which columns, relative to the pixel.
FEW_PIXELS = (("down", -1, range(-1, 2)), ("across", -1, range(-1, 3)), ("down", 0, range(-2, 1)))
MANY_PIXELS = (
    ("down", -2, range(-1, 2)),
    ("down", -1, range(-2, 3)),
    ("across", -1, range(-1, 4)),
    ("down", 0, range(-2, 1)),
)


class Fit:
    """Matrices are `int32`, whose sums wrap as the spec's do."""

    def __init__(self, channels, fine, references):
        self.channels, self.fine = channels, fine
        self.block_width = 16 if fine else 64
        self.skips_odd_rows = references and not fine
        few = channels == 3 and not fine
        self.padding = [0, 0] if channels == 3 and fine == bool(references) else []
        self.differences = zeros()
        own = self.differences, FEW_PIXELS if few else MANY_PIXELS
        self.sources = [*reference_terms(references, channels, fine), own]
        self.size = size = len(self.terms(0, 0))
        self.products = collections.defaultdict(lambda: np.zeros((size, size), np.int32))
        self.weights = collections.defaultdict(lambda: np.zeros(size, int))

    def terms(self, x, y):
        return self.padding + [
            differences[name, x + dx, y + dy, c]
            for differences, pixels in self.sources
            for name, dy, columns in pixels
            for dx in columns
            for c in range(self.channels)
        ]

    def set_differences(self, x, y, c, down, across):
        self.differences["down", x, y, c] = clamp(down, -32767, 32767)
        self.differences["across", x, y, c] = clamp(across, -32767, 32767)

    def start_block(self, b, y):
        self.block, p = b, self.products
        if self.fine:
            self.left = p[b - 1] + (self.left >> 1) if b else p[-1]
            matrix = p[b] + 3 * ((self.left + p[b + 1] + (p[b + 2] >> 1)) >> 2)
        else:
            matrix = p[b] + ((p[b - 1] + p[b + 1]) >> 1)
        if y % 2 == 0 or not self.skips_odd_rows:
            for c in range(self.channels):
                self.refine(c, matrix.astype(int))
        p[b] -= p[b] >> 3

    def target(self, c):
        return self.size - self.channels + c

    def refine(self, c, matrix):
        w, before = self.weights[self.block, c], self.weights[max(self.block - 1, 0), c]
        w[:] = [divide(total, 2) for total in w + before]
        w[self.target(c)] = -4096
        for _ in range(2 if self.fine else 1):
            for i in reversed(range(self.target(c))):
                change = divide(4096 * w[i] + matrix[i] @ w, max(matrix[i, i], 0) + 65536)
                w[i] = clamp(w[i] - change, -32767, 32767)

    def weighted_sum(self, x, y, c):
        count = self.target(c)
        return wrap32(int(self.weights[self.block, c][:count] @ self.terms(x, y)[:count]))

    def learn(self, x, y, noise):
        if self.fine or x % 4 == y % 4:
            terms = np.array(self.terms(x, y))
            gain = (1500 << 16) // max(noise, abs(terms).max())
            scaled = ((terms * gain + 32768) >> 16).astype(np.int32)
            self.products[self.block] += np.outer(scaled, scaled)
