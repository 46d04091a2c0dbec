"""Writes WebP stills: Pillow's libwebp codes the pixels, and the chunks around them are ours."""

import io
import math

import numpy as np
import PIL.features
import PIL.Image

from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec._formats.foreign.encoding import ForeignEncoder
from codec._formats.foreign.webp import chunks
from codec._metadata.capacity import ANY_DPI, Capacity
from codec._palette.colors import as_color

_PEAK = 255
_LOSSY_METHODS = {"fast": 2, "balanced": 4, "best": 6}
# The method, and what libwebp calls quality but is effort too. At 100 it tries everything.
_LOSSLESS_EFFORTS = {"fast": (1, 20), "balanced": (4, 75), "best": (6, 95)}


def coarsened(pixels: Pixels, max_error: int) -> Pixels:
    """With as few different values as the bound allows. The lowest and the highest stay."""
    steps = math.ceil(_PEAK / (2 * max_error + 1))
    step = math.ceil(_PEAK / steps)
    table = np.minimum((np.arange(_PEAK + 1) + step // 2) // step * step, _PEAK).astype(np.uint8)
    table[-1] = _PEAK
    result: Pixels = table[pixels]
    return result


class WebpEncoder(ForeignEncoder):
    name, longest_side = "WebP", 16383
    holds_metadata = Capacity(icc=True, exif=True, xmp=True, dpi=ANY_DPI, grey_as_rgb=True)

    def _write(self, pixels: Pixels, **settings: float) -> bytes:
        if not PIL.features.check("webp"):
            raise CodecError("WebP needs a Pillow that has libwebp, as its wheels do")
        file = io.BytesIO()
        image = PIL.Image.fromarray(np.ascontiguousarray(as_color(pixels, 8)))
        try:
            image.save(file, "WEBP", **settings)
        except (ValueError, OSError) as error:
            raise CodecError(f"libwebp cannot write this picture: {error}") from error
        data, metadata = file.getvalue(), self.request.metadata
        if not (metadata.icc or metadata.exif or metadata.xmp):
            return data
        head = chunks.head(image.size, chunks.has_alpha(data), metadata)
        body = head + chunks.picture_chunks(data) + chunks.tail(metadata)
        return chunks.riff_header(len(body)) + body

    def at_level(self, level: float) -> bytes:
        return self._write(
            self.request.pixels, quality=level, method=_LOSSY_METHODS[self.request.effort]
        )

    def _without_loss(self, pixels: Pixels) -> bytes:
        method, effort = _LOSSLESS_EFFORTS[self.request.effort]
        # Unless told to be exact, it changes the colours of invisible pixels.
        return self._write(pixels, lossless=True, exact=True, method=method, quality=effort)

    def lossless(self) -> bytes:
        return self._without_loss(self.request.pixels)

    def exact(self) -> bytes:
        return self.lossless()

    def within_error(self, max_error: int) -> bytes:
        """The format has no bound of its own, so fewer values are coded without loss."""
        files = [self.lossless()]
        if max_error:
            pixels, nodata = self.request.pixels, self.request.nodata
            coarse = coarsened(pixels, min(max_error, _PEAK))
            if nodata is not None:
                coarse = np.where((pixels == nodata) | (coarse == nodata), pixels, coarse)
            files.append(self._without_loss(coarse))
        return min(files, key=len)
