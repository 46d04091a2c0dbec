"""The chapter "A tile"."""

import numpy as np

from tests.wavelet.reference.layer import side
from tests.wavelet.reference.tiles import read_map


class Tile:
    """Views of the picture's `planes`, and of the block of each tree at each place."""

    def __init__(self, header, symbols, planes, owners, place=None, left=0, top=0):
        """A moved frame has a `place` among the others."""
        self.place, self.left, self.top = place, left, top
        self.header, self.symbols, self.planes, self.owners = header, symbols, planes, owners
        self.height, self.width = planes.shape[1:]
        self.recent, self.blocks, self.splits = [[], []], [], set()
        self.agreements = [0, 0]
        if header.map_bits:
            self.map = np.zeros([side(n, header.map_bits) for n in planes.shape[1:]], np.int64)
            read_map(symbols, self.map)
            symbols.count_as("masking")

    def neighbours(self, tree, node):
        """The left one and the upper one, or None for each that is missing."""
        left = self.owners[tree, node.y + node.h // 2, node.x - 1] if node.x else None
        upper = self.owners[tree, node.y - 1, node.x + node.w // 2] if node.y else None
        return left, upper
