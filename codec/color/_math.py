"""Arithmetic on ``(..., C)`` colours and on angles in degrees."""

import numpy as np
from numpy.typing import ArrayLike

from codec.color._values import Floats


def split(colors: Floats) -> Floats:
    """The components, to unpack."""
    return np.moveaxis(colors, -1, 0)


def join(*components: ArrayLike) -> Floats:
    return np.stack(components, axis=-1)


def sin(degrees: ArrayLike) -> Floats:
    return np.sin(np.radians(degrees))


def cos(degrees: ArrayLike) -> Floats:
    return np.cos(np.radians(degrees))


def wrap(degrees: Floats) -> Floats:
    """Into [0, 360). The remainder of a tiny negative angle rounds to 360 itself."""
    remainder = degrees % 360
    return np.where(remainder == 360, 0.0, remainder)


def hue(y: Floats, x: Floats) -> Floats:
    """The angle of (x, y), and 0 at the origin: adding 0 clears the sign of a negative zero."""
    return wrap(np.degrees(np.arctan2(y + 0.0, x + 0.0)))


def ratio(top: ArrayLike, bottom: Floats, otherwise: float = 0.0) -> Floats:
    """`top / bottom`, and `otherwise` where `bottom` is 0."""
    zero = bottom == 0
    return np.where(zero, otherwise, np.divide(top, np.where(zero, 1.0, bottom)))


def extremes(colors: Floats) -> tuple[Floats, Floats]:
    """The smallest and the largest of three components."""
    a, b, c = split(colors)
    return np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
