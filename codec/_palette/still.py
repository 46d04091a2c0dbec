"""`quantize`."""

import numpy as np

from codec._checks import thread_count
from codec._errors import CodecError
from codec._image import ImageLike, Pixels, as_pixels
from codec._palette.colors import OPAQUE, as_color, own_colors, with_alpha, without_hidden_colors
from codec._palette.design import design_palette
from codec._palette.indexed import Indexed
from codec._palette.mapping import map_pixels
from codec._palette.settings import PaletteLike, Settings, check_settings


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


def choose_palette(pixels: Pixels, settings: Settings) -> Indexed | tuple[Pixels, float | None]:
    """The image itself if it fits; else the palette and the error that `map_pixels` takes."""
    if settings.palette is not None:
        return _keeping_alpha(settings.palette, pixels, settings.colors), None
    if exact := own_colors(pixels, settings.colors):
        return Indexed(*exact)
    palette, error = design_palette(pixels, settings)
    return palette[:, : pixels.shape[2]], error


def quantize_pixels(pixels: Pixels, settings: Settings) -> Indexed:
    """`quantize` for what `as_color` gives."""
    if pixels.shape[2] == 4 and pixels[:, :, 3].min() == OPAQUE:
        solid = quantize_pixels(np.dstack([pixels[:, :, c] for c in range(3)]), settings)
        return Indexed(solid.indices, with_alpha(solid.palette))
    if pixels.shape[2] == 4:
        if settings.palette is None and (exact := own_colors(pixels, settings.colors)):
            return Indexed(*exact)
        pixels = without_hidden_colors(pixels)
    chosen = choose_palette(pixels, settings)
    if isinstance(chosen, Indexed):
        return chosen
    palette, error = chosen
    return Indexed(map_pixels(pixels, palette, settings, error), palette)


def quantize(
    image: ImageLike,
    colors: int = 256,
    *,
    method: str = "auto",
    palette: PaletteLike | None = None,
    dither: str | None = "floyd-steinberg",
    strength: float = 1.0,
    metric: str = "perceptual",
    linear: bool = False,
    threads: int | None = None,
) -> Indexed:
    """Reduce an image to a palette of at most 256 colours.

    An image that has few enough colours comes back unchanged. Alpha 0 and 255 stay exact.

    Parameters
    ----------
    image
        As for `encode`. Grey becomes RGB, and 16-bit samples are rounded to 8 bits.
    colors
        The most entries that the palette may have, 1 to 256.
    method
        How the palette is designed; docs/palette.md compares the 14 methods.
    palette
        A fixed palette instead: an ``(N, 3)`` or ``(N, 4)`` array, ``"web"``, ``"rgb332"``,
        ``"gray"`` (of `colors` levels), or the path of a GIMP palette or of a list of hex colours.
    dither
        ``"floyd-steinberg"``, ``"jarvis"``, ``"atkinson"``, ``"ordered"``, ``"blue-noise"``,
        or None.
    strength
        How much of each pixel's error dithering makes up for, 0 to 1.
    metric
        ``"perceptual"``, ``"rgb"`` for plain squared error, or any formula of `metrics.delta_e`.
    linear
        Dither in linear light, which keeps the brightness right with very few colours.
    threads
        By default, the available cores where that pays. The result never depends on it.

    Examples
    --------
    >>> import numpy as np
    >>> ramp = np.arange(256, dtype=np.uint8).reshape(16, 16)
    >>> quantize(ramp, 2, metric="rgb", dither=None).palette.tolist()
    [[64, 64, 64], [192, 192, 192]]
    """
    settings = check_settings(
        thread_count(threads), colors, method, palette, dither, strength, metric, linear
    )
    return quantize_pixels(as_color(*as_pixels(image)), settings)
