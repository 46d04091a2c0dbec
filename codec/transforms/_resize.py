"""`resize`."""

import numpy as np

from codec._base.checks import flag, one_of, thread_count
from codec._base.image import ImageLike, Pixels, as_pixels
from codec._pixels.resample import FILTERS, checked_size, resample


def resize(
    image: ImageLike,
    size: tuple[int, int],
    *,
    filter: str = "lanczos",
    linear: bool = False,
    bits: int | None = None,
    threads: int | None = None,
) -> Pixels:
    """Resample an image to another size.

    Colour is weighted by alpha, so what is hidden does not show at the edges. Pixels that come out
    wholly clear are black.

    Parameters
    ----------
    image
        ``(H, W)`` or ``(H, W, C)`` of `uint8` or `uint16`, or a Pillow image.
    size
        ``(width, height)`` of the result.
    filter
        ``"lanczos"`` (three lobes), ``"bicubic"``, ``"bilinear"``, ``"box"`` or ``"nearest"``, as
        Pillow defines them.
    linear
        Take the samples as sRGB and average their light, which keeps fine bright detail bright.
    bits
        How many bits of each sample are used. The result stays within them.
    threads
        By default, the available cores where that pays. The pixels never depend on it.

    Examples
    --------
    >>> stripes = np.tile(np.array([0, 255], np.uint8), (4, 4))
    >>> resize(stripes, (2, 1), filter="box").tolist()
    [[128, 128]]
    >>> resize(stripes, (2, 1), filter="box", linear=True).tolist()
    [[188, 188]]
    """
    pixels, bits = as_pixels(image, bits)
    width, height = checked_size(size)
    filter, linear = one_of("filter", filter, FILTERS), flag("linear", linear)
    cores = thread_count(threads)
    out: Pixels = np.empty((height, width, pixels.shape[2]), pixels.dtype)
    if out.shape == pixels.shape:
        out[...] = pixels
    else:
        whole = (0, 0, pixels.shape[1], pixels.shape[0])
        resample(pixels, out, bits, whole, filter=filter, linear=linear, threads=cores)
    keeps_axis = pixels.shape[2] > 1 or getattr(image, "ndim", 2) == 3
    return out if keeps_axis else out[:, :, 0]
