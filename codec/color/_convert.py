"""Conversion between any two colour spaces."""

import numpy as np

from codec._base.checks import one_of
from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec.color._spaces import SPACES, converter
from codec.color._values import Values, as_colors, full_scale, pieces


def convert(
    values: Values, to: str, *, source: str = "srgb", data_range: float | None = None
) -> Pixels:
    """Convert colours from one space to another.

    Parameters
    ----------
    values : array_like or Pillow image
        Colours of shape ``(..., C)``, with C = 3 for all but ``"cmyk"`` (4) and ``"rg"`` (2).
    to, source : str
        ``"srgb"``, ``"linear_rgb"``, ``"xyz"``, ``"xyy"``, ``"lab"``, ``"itulab"``,
        ``"lch"``, ``"luv"``, ``"din99"``, ``"yuv"``, ``"ycbcr"``, ``"yiq"``, ``"photoycc"``,
        ``"i1i2i3"``, ``"opponent"``, ``"cmy"``, ``"cmyk"``, ``"hsv"``, ``"hls"`` or ``"hsi"``; and,
        without an inverse, ``"rg"``, ``"yiq_fixed"``, ``"hcl"``, ``"atd95"`` or ``"hvc"``.
    data_range : float, optional
        The value of white in sRGB. Going in, it is 255 for `uint8` and required for any other
        type. Coming out, it is 255 unless given.

    Returns
    -------
    numpy.ndarray
        `float64`, neither rounded nor clipped to a gamut; `uint8` for ``"yiq_fixed"``.

    Examples
    --------
    >>> convert([255, 0, 0], "lab", data_range=255).round(2)
    array([53.24, 80.09, 67.2 ])
    """
    components = SPACES[one_of("to", to, SPACES)].components
    colors = as_colors(values, source, SPACES[one_of("source", source, SPACES)].components)
    if data_range is not None and "srgb" not in (source, to):
        raise CodecError(f"data_range is the range of sRGB, and has no part in {source} to {to}")
    peak = full_scale(data_range, colors) if source == "srgb" else full_scale(data_range)
    run = converter(source, to, peak)
    result = np.empty((*colors.shape[:-1], components), np.uint8 if to == "yiq_fixed" else float)
    for piece in pieces(colors.shape[:-1]):
        result[piece] = run(colors[piece])
    if to == "srgb":
        result *= peak / 255
    return result
