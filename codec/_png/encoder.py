"""Writes PNG files."""

import zlib

import numpy as np

from codec._image import Pixels
from codec._palette.encoder import PaletteEncoder
from codec._palette.indexed import Indexed
from codec._png import chunks
from codec._png.indexed import write_indexed_png

ZLIB_LEVELS = {"fast": 1, "balanced": 6, "best": 9}
_COLOR_TYPES = {1: chunks.GREY, 2: chunks.GREY_ALPHA, 3: chunks.RGB, 4: chunks.RGBA}
_BAND_BYTES = 1 << 18


def _filter_rows(rows: Pixels, pixel_bytes: int) -> Pixels:
    """Filter each row of bytes after the first, by the filter that leaves the smallest sum."""
    padded = np.pad(rows, ((0, 0), (pixel_bytes, 0))).astype(np.int16)
    left, up = padded[1:, :-pixel_bytes], padded[:-1, pixel_bytes:]
    corner = padded[:-1, :-pixel_bytes]
    to_left, to_up, to_corner = abs(up - corner), abs(left - corner), abs(left + up - 2 * corner)
    up_or_corner = np.where(to_up <= to_corner, up, corner)
    paeth = np.where((to_left <= to_up) & (to_left <= to_corner), left, up_or_corner)
    predictions = np.stack([np.zeros_like(left), left, up, (left + up) >> 1, paeth])
    residuals = rows[1:] - predictions.astype(np.uint8)
    best = np.minimum(residuals, -residuals).sum(axis=2).argmin(axis=0)
    return np.column_stack([best.astype(np.uint8), residuals[best, np.arange(len(best))]])


class PngEncoder(PaletteEncoder):
    sweep_settings = ({"lossless": True},)

    def default(self) -> bytes:
        return self.at_level(self.settings.colors) if self.has_options else self._full_color()

    def exact(self) -> bytes | None:
        return None if self.has_options else self._full_color()

    def lossless(self) -> bytes:
        return super().lossless() if self.has_options else self._full_color()

    def write(self, picture: Indexed) -> bytes:
        level = 1 if self.request.effort == "fast" else 9
        return write_indexed_png(picture.indices, picture.palette, level, self.metadata)

    def _full_color(self) -> bytes:
        pixels = self.request.pixels
        height, width, channels = pixels.shape
        pixel_bytes = channels * pixels.itemsize
        deflater = zlib.compressobj(ZLIB_LEVELS[self.request.effort], strategy=zlib.Z_FILTERED)
        above = np.zeros((1, width * pixel_bytes), np.uint8)
        band, parts = max(1, _BAND_BYTES // above.size), []
        for top in range(0, height, band):
            samples = pixels[top : top + band].astype(pixels.dtype.newbyteorder(">"), order="C")
            rows = np.vstack([above, samples.reshape(len(samples), -1).view(np.uint8)])
            parts.append(deflater.compress(_filter_rows(rows, pixel_bytes).tobytes()))
            above = rows[-1:]
        deflated = b"".join([*parts, deflater.flush()])
        depth, color_type = 8 * pixels.itemsize, _COLOR_TYPES[channels]
        return chunks.assemble(width, height, depth, color_type, deflated, self.request.metadata)
