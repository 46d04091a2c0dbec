"""The frame or band before, in the forms that the records take."""

import numpy as np

from tests.dpcm.reference.numbers import clamp, zeros

BLOCK = 16
# Which difference, of which row, in which columns, relative to the pixel.
SQUARE = (("down", 1, range(-1, 2)), ("across", -1, range(2)), ("down", 0, range(-1, 2)))
COARSE_COLOUR = (("down", 1, [0]), *SQUARE[1:])
FINE_COLOUR = (("down", -1, [0]), ("across", 0, [-1]), *SQUARE)
GREY = (("down", -1, range(-1, 2)), ("across", -1, [-1]), ("across", 0, range(-1, 3)), *SQUARE)


class Reference:
    def __init__(self, samples):
        """The samples have green first."""
        self.samples = samples.tolist()
        values = samples.copy()
        values[..., 1:] -= samples[..., :1]
        self.values, self.differences = values.tolist(), zeros()
        for y, x, c in np.ndindex(samples.shape):
            w = self.values[y][x - 1][c] if x else 0
            n = self.values[y - 1][x][c] if y else w
            for name, other in ("down", n), ("across", w if x else n):
                difference = self.values[y][x][c] - other
                self.differences[name, x, y, c] = clamp(difference, -32767, 32767)


def reference_terms(references, channels, fine):
    """Pairs of a reference's differences, and the pixels that are taken from them."""
    if len(references) == 2:
        return [(reference.differences, SQUARE) for reference in reversed(references)]
    pixels = GREY if channels == 1 else FINE_COLOUR if fine else COARSE_COLOUR
    return [(reference.differences, pixels) for reference in references]


def reference_features(reference, own, x, y, c, step, r):
    def d(dx, dy):
        return reference.differences["down", x + dx, y + dy, c]

    def a(dx, dy):
        return reference.differences["across", x + dx, y + dy, c]

    mismatch = abs(own["down", x - 1, y, c] - d(-1, 0)) + abs(own["across", x, y - 1, c] - a(0, -1))
    return [
        2 * (abs(d(0, 0)) + abs(a(0, 0)) + abs(a(1, 0)) + abs(d(0, 1))) // step,
        8 * abs(d(0, 0) - d(-1, 0)) // step,
        4 * mismatch // step,
        8 * abs(r - d(0, 0)) // step,
    ]


def vectors_shape(shape):
    return 2 * -(-shape[0] // BLOCK), -(-shape[1] // BLOCK), 1


def moved(frame, vectors):
    height, width, _ = frame.shape
    across, down = np.split(vectors[..., 0] - 128, 2)
    y, x = np.indices((height, width))
    block = y // BLOCK, x // BLOCK
    return frame[(y + down[block]).clip(0, height - 1), (x + across[block]).clip(0, width - 1)]
