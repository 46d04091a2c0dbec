"""The chapter "The filter"."""

import numpy as np

from tests.hybrid.reference.model import load_model
from tests.hybrid.reference.numbers import length, rounded, sample
from tests.wavelet.reference.reconstruction import convolve

# The samples whose differences are inputs, as (dy, dx) from a square's top left.
DIFFERENCES = [((0, 1), (0, 0)), ((1, 0), (0, 0)), ((1, 1), (1, -1)), ((1, 1), (-1, 1))]


class Squares:
    """Those of a picture, with a margin."""

    def __init__(self, picture, margin):
        self.picture, (self.height, self.width) = picture, picture.planes.shape[1:]
        self.y = np.arange(-margin, self.height // 2 + margin)[:, None]
        self.x = np.arange(-margin, self.width // 2 + margin)

    def places(self, dy=0, dx=0):
        rows = np.clip(2 * self.y + dy, 0, self.height - 1)
        return rows, np.clip(2 * self.x + dx, 0, self.width - 1)

    def of_blocks(self, tree, function):
        return np.vectorize(function)(self.picture.owners[tree][self.places()])

    def steps(self, plane):
        header = self.picture.header
        steps = self.of_blocks(min(plane, 1), lambda block: header.plain_step(plane, block.masking))
        return np.clip(steps >> 4, 8, 32767)

    def inputs(self):
        inputs = np.zeros((16, len(self.y), len(self.x)), np.int64)
        for j, plane in enumerate(self.picture.planes):
            reciprocals = 2**18 // self.steps(j)
            for i, (first, second) in enumerate(DIFFERENCES):
                difference = plane[self.places(*first)] - plane[self.places(*second)]
                inputs[4 * j + i] = np.clip(rounded(difference * reciprocals, 12), -4095, 4095)

        # A block's places count from its tile's top left.
        header, (rows, columns) = self.picture.header, self.places()
        across = columns % header.tile_width - self.of_blocks(0, lambda block: block.node.x)
        down = rows % header.tile_height - self.of_blocks(0, lambda block: block.node.y)
        inputs[12] = 256 * ((self.x % 2 == 0) & (across < 4))
        inputs[13] = 256 * ((self.y % 2 == 0) & (down < 4))
        inputs[14] = self.of_blocks(0, lambda block: 64 * (block.node.a - 4))
        inputs[15] = self.of_blocks(0, lambda block: 64 * length(block.activity))
        return np.dstack(inputs)


def filtered(picture, strength):
    *hidden, last = load_model().filter
    channels = Squares(picture, len(hidden) + 1).inputs()
    for dense in hidden:
        channels = np.maximum(convolve(dense, channels), 0)
    out = convolve(last, channels)

    planes = picture.planes.copy()
    for j, plane in enumerate(planes):
        steps = Squares(picture, 0).steps(j)
        for dy, dx in np.ndindex(2, 2):
            change = (out[:, :, 6 * dy + 2 * j + dx] * steps >> 8) * strength[j > 0] >> 6
            plane[dy::2, dx::2] = sample(plane[dy::2, dx::2] + change)
    return planes
