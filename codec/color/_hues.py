"""Aids for histograms of hue, after Trémeau et al. (1995)."""

import numpy as np

from codec._base.checks import flag, integer
from codec._base.errors import CodecError
from codec.color._math import wrap
from codec.color._values import Floats, Values, as_colors, as_values, finite_floats


def hue_shift(lch: Values, *, bins: int = 360) -> float:
    """The hue `h0` at which to cut the circle, so that ``(h - h0) % 360`` splits no peak.

    It is the centre of the longest circular run of least-filled bins, and on a tie of the run
    that starts first. Greys are left out. If all bins are equally full it is 0.

    Parameters
    ----------
    lch : array_like
        Colours of shape ``(..., 3)``, as ``convert(image, "lch")`` gives them.
    bins : int
        The number of bins in the histogram.
    """
    bins = integer("bins", bins, 1, 1 << 20)
    colors = finite_floats(as_colors(lch, "lch")).reshape(-1, 3)
    counts = np.histogram(wrap(colors[colors[:, 1] > 0, 2]), bins, (0, 360))[0]
    fuller = np.flatnonzero(counts > counts.min())
    if not fuller.size:
        return 0.0
    starts = (fuller + 1) % bins
    lengths = (np.roll(fuller, -1) - starts) % bins
    start = starts[lengths == lengths.max()].min()
    return float((start + lengths.max() / 2) * 360 / bins % 360)


def _incomplete_beta(x: Floats) -> Floats:
    """Regularised, for the parameters 2.5 and 0.5."""
    result: Floats = 2 / np.pi * (np.arcsin(np.sqrt(x)) - np.sqrt(x * (1 - x)) * (1 + 2 * x / 3))
    return result


def hue_step(chroma: Values, *, extreme_lightness: bool = False) -> Floats:
    """The width of a hue bin in degrees: 360 for greys, falling to 0.5 at a chroma of 240.

    Parameters
    ----------
    chroma : float or array_like
        C of LCh.
    extreme_lightness : bool
        Use the authors' wider curve for very dark and very light colours.
    """
    values = finite_floats(as_values(chroma))
    if (values < 0).any():
        raise CodecError(f"chroma cannot be negative; got {values.min()}")
    x = 1 - np.minimum(values, 240) / 240
    share = (
        1 - _incomplete_beta(1 - x)
        if flag("extreme_lightness", extreme_lightness)
        else _incomplete_beta(x)
    )
    result: Floats = 0.5 + 359.5 * share
    return result
