"""From pixels to a palette and indices into it."""

from typing import NamedTuple

import numpy as np

from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec._palette.colors import OPAQUE, own_colors, with_alpha, without_hidden_colors
from codec._palette.design import design_palette
from codec._palette.mapping import map_pixels
from codec._palette.settings import Settings


class Quantized(NamedTuple):
    indices: Pixels
    palette: Pixels

    def to_array(self) -> Pixels:
        return self.palette.take(self.indices, axis=0)


def _keeping_alpha(palette: Pixels, pixels: Pixels, limit: int) -> Pixels:
    """A fixed palette, with an invisible entry added if the image needs one."""
    alphas = with_alpha(palette)[:, 3]
    least, most = OPAQUE, OPAQUE
    if pixels.shape[2] == 4:
        least, most, palette = pixels[:, :, 3].min(), pixels[:, :, 3].max(), with_alpha(palette)
    if most == OPAQUE and alphas.max() < OPAQUE:
        raise CodecError("the image has opaque pixels, but the palette has no opaque entry")
    if not alphas.all() or (least > 0 and (least == OPAQUE or alphas.min() < OPAQUE)):
        return palette
    if len(palette) == limit:
        raise CodecError(
            f"the image has transparency, but the palette's {limit} colours leave no room for an "
            "invisible entry; use a smaller palette, or drop alpha with image[..., :3]"
        )
    return np.vstack([palette, np.zeros((1, 4), np.uint8)])


def choose_palette(pixels: Pixels, settings: Settings) -> Quantized | tuple[Pixels, float | None]:
    """The image itself if it fits; else the palette and the error that `map_pixels` takes."""
    if settings.palette is not None:
        return _keeping_alpha(settings.palette, pixels, settings.colors), None
    if exact := own_colors(pixels, settings.colors):
        return Quantized(*exact)
    palette, error = design_palette(pixels, settings)
    return palette[:, : pixels.shape[2]], error


def quantize_pixels(pixels: Pixels, settings: Settings) -> Quantized:
    """`quantize` for what `as_color` gives."""
    if pixels.shape[2] == 4 and pixels[:, :, 3].min() == OPAQUE:
        solid = quantize_pixels(np.dstack([pixels[:, :, c] for c in range(3)]), settings)
        return Quantized(solid.indices, with_alpha(solid.palette))
    if pixels.shape[2] == 4:
        if settings.palette is None and (exact := own_colors(pixels, settings.colors)):
            return Quantized(*exact)
        pixels = without_hidden_colors(pixels)
    chosen = choose_palette(pixels, settings)
    if isinstance(chosen, Quantized):
        return chosen
    palette, error = chosen
    return Quantized(map_pixels(pixels, palette, settings, error), palette)
