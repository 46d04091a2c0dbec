"""The colour gradient of Mahy et al. (1994)."""

import numpy as np

from codec._base.checks import number
from codec._base.errors import CodecError
from codec.color._convert import convert
from codec.color._values import Floats, Values


def gradient(
    image: Values,
    *,
    source: str = "srgb",
    data_range: float | None = None,
    chroma_weight: float = 1.0,
) -> tuple[Floats, Floats]:
    """How fast, and in which direction, the Lab colour changes most at each pixel.

    Derivatives are central differences, and one-sided at the borders.

    Parameters
    ----------
    image : array or Pillow image
        Colours of shape ``(H, W, C)``.
    source, data_range
        As in `convert`.
    chroma_weight : float
        Multiplies a and b. The authors use about 1/5 to find edges and 1/3 to quantise.

    Returns
    -------
    magnitude, direction : numpy.ndarray
        Lab units per pixel, and degrees from -90 to 90: 0 is along a row and 90 down a column.
    """
    weight = number("chroma_weight", chroma_weight, 0)
    lab = convert(image, "lab", source=source, data_range=data_range)
    if lab.ndim != 3:
        raise CodecError(f"a gradient needs an image of shape (H, W, C); got {lab.shape}")
    lab[:, :, 1:] *= weight
    dy, dx = (
        np.gradient(lab, axis=axis) if lab.shape[axis] > 1 else np.zeros_like(lab)
        for axis in (0, 1)
    )
    xx, yy, xy = (np.einsum("ijk,ijk->ij", p, q) for p, q in ((dx, dx), (dy, dy), (dx, dy)))
    magnitude = np.sqrt((xx + yy + np.hypot(xx - yy, 2 * xy)) / 2)
    return magnitude, np.degrees(np.arctan2(2 * xy + 0.0, xx - yy)) / 2
