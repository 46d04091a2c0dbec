"""The wavelet and colour transforms of the subband coders."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from codec import _kernels
from codec._base.checks import integer, regular_array
from codec._base.errors import CodecError
from codec.transforms._filters import (
    CDF_53,
    CDF_97,
    COEFFICIENT_BITS,
    LIFTED,
    MAX_LEVELS,
    Filters,
    Floats,
    find_filters,
)
from codec.transforms._klt import axes_of

_GROWTH_BITS = 2


def real_array(values: ArrayLike, name: str, dimensions: tuple[int, ...]) -> Floats:
    """A float copy of ``(H, W)`` or ``(H, W, C)`` values."""
    array = regular_array(name, values)
    if array.ndim not in dimensions or not array.size:
        shapes = " or ".join({2: "(H, W)", 3: "(H, W, C)"}[count] for count in dimensions)
        raise CodecError(f"{name} must have shape {shapes} and not be empty; got {array.shape}")
    if array.dtype.kind not in "biuf" or not np.isfinite(array).all():
        raise CodecError(f"{name} must hold finite real numbers")
    return array.astype(np.float64, order="C")


def _pywavelets_factors(filters: Filters, side: int) -> Floats:
    """What takes a line of the kernels' coefficients to the sign and scale of PyWavelets'."""
    if filters.name not in LIFTED or side == 1:
        return np.ones(side)
    low = math.sqrt(2) if filters.name == CDF_53 else 1.0
    return np.repeat([low, -1 / low], [(side + 1) // 2, side // 2])


def _run_kernel(band: Floats, filters: Filters, inverse: bool) -> Floats:
    """One level in fixed point, with all the fraction bits that its growth leaves room for."""
    shift = COEFFICIENT_BITS - _GROWTH_BITS - math.frexp(np.abs(band).max())[1]
    samples = np.rint(np.ldexp(band, shift)).astype(np.int32, order="C")
    if filters.name in LIFTED:
        _kernels.lift_plane(samples, filters.name == CDF_53, 1, inverse)
    else:
        _kernels.filter_plane(samples, filters.integer_taps(), 1, inverse)
    return np.ldexp(samples.astype(np.float64), -shift)


def _transform_level(band: Floats, filters: Filters, inverse: bool) -> None:
    """One level in place. Going level by level keeps the full precision at any depth."""
    height, width = band.shape
    factors = np.outer(_pywavelets_factors(filters, height), _pywavelets_factors(filters, width))
    if inverse:
        band[:] = _run_kernel(band / factors, filters, inverse)
    else:
        band[:] = _run_kernel(band, filters, inverse) * factors


def _transform(array: Floats, wavelet: str, levels: int, inverse: bool) -> Floats:
    filters, levels = find_filters(wavelet), integer("levels", levels, 0, MAX_LEVELS)
    height, width = array.shape[:2]
    for plane in np.moveaxis(np.atleast_3d(array), 2, 0):
        for level in reversed(range(levels)) if inverse else range(levels):
            _transform_level(plane[: -(-height >> level), : -(-width >> level)], filters, inverse)
    return array


def dwt2(image: ArrayLike, wavelet: str = CDF_97, levels: int = 1) -> Floats:
    """The two-dimensional wavelet transform, with as many coefficients as samples.

    Parameters
    ----------
    image
        ``(H, W)``, or ``(H, W, C)`` to transform each channel. Any size will do.
    wavelet
        A PyWavelets name. ``"bior4.4"`` (or ``"9/7"``) and ``"bior2.2"`` (or ``"5/3"``) mirror the
        edges, as ``mode="reflect"`` does; all others wrap around, as ``mode="periodization"`` does.
    levels
        How many times to split the low band, up to 10.

    Returns
    -------
    numpy.ndarray
        Floats of the image's shape, with PyWavelets' signs and scale. Each level puts its low band,
        which gets the larger half of an odd side, at the top left. The kernels work in fixed
        point, and are right to about four digits for 9/7 and seven for the others.

    Examples
    --------
    >>> dwt2([[4, 2], [4, 2]], "haar").round(3)
    array([[6., 2.],
           [0., 0.]])
    """
    return _transform(real_array(image, "image", (2, 3)), wavelet, levels, inverse=False)


def idwt2(coefficients: ArrayLike, wavelet: str = CDF_97, levels: int = 1) -> Floats:
    """The inverse of `dwt2` with the same `wavelet` and `levels`. It neither rounds nor clamps."""
    return _transform(
        real_array(coefficients, "coefficients", (2, 3)), wavelet, levels, inverse=True
    )


class Klt(NamedTuple):
    """``components @ axes + mean`` is the image."""

    components: Floats
    axes: Floats
    mean: Floats


def klt(image: ArrayLike) -> Klt:
    """The Karhunen-Loève transform of an ``(H, W, C)`` image's colours.

    Returns
    -------
    components : numpy.ndarray
        ``(H, W, C)``: uncorrelated, with zero mean and falling variance.
    axes : numpy.ndarray
        ``(C, C)``: orthonormal rows, the colour of each component.
    mean : numpy.ndarray
        ``(C,)``: the mean colour. ``components @ axes + mean`` gives the image back.

    Examples
    --------
    >>> klt([[[0, 0, 0], [6, 8, 0]]]).axes[0].round(3)
    array([0.6, 0.8, 0. ])
    """
    colors = real_array(image, "image", (3,))
    mean = colors.mean(axis=(0, 1))
    colors -= mean
    axes = axes_of(colors.reshape(-1, colors.shape[2]))
    return Klt(colors @ axes.T, axes, mean)
