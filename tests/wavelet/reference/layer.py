"""The chapter "Layers, bands and tiles"."""

import numpy as np

HL, LH, HH, LL = range(4)


def side(n, d):
    return -(-n // 2**d)


class Layer:
    """The quantised values of the colour or the alpha, in `bands[plane, level, orientation]`."""

    def __init__(self, width, height, planes, model, header):
        self.width, self.height, self.planes = width, height, planes
        self.model, self.header, self.levels = model, header, header.levels
        stripe = width, 256 * side(-(-(2**19) // width), 8)
        self.tile_width, self.tile_height = header.tile or stripe
        down, across = -(-height // self.tile_height), -(-width // self.tile_width)
        self.tiles = list(np.ndindex(down, across))
        self.has_map = not model.lossless and any(header.gain.values())
        self.map = np.zeros((side(height, 5), side(width, 5)), np.int64)
        self.bands = {
            (plane, *band): np.zeros(shape, np.int64)
            for plane in range(planes)
            for band, shape in self.band_shapes()
        }

    def band_shapes(self):
        rows, columns = self.height, self.width
        for level in range(self.levels):
            low_rows, low_columns = side(rows, 1), side(columns, 1)
            yield (level, HL), (low_rows, columns - low_columns)
            yield (level, LH), (rows - low_rows, low_columns)
            yield (level, HH), (rows - low_rows, columns - low_columns)
            rows, columns = low_rows, low_columns
        yield (self.levels, LL), (rows, columns)

    def halvings(self, level):
        return min(level + 1, self.levels)

    def part_of(self, array, tile, halvings):
        row, column = tile
        rows, columns = self.tile_height >> halvings, side(self.tile_width, halvings)
        return array[row * rows : (row + 1) * rows, column * columns : (column + 1) * columns]

    def part(self, tile, plane, level, orientation):
        """A view of what a tile holds of a band. It is empty if there is no such band."""
        band = self.bands.get((plane, level, orientation), np.zeros((0, 0), np.int64))
        return self.part_of(band, tile, self.halvings(level))
