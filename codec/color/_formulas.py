"""Colour-difference formulas, on ``(..., 3)`` colours that are already in the formula's space.

The first colour is the reference. The two broadcast, so one can be a whole palette.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from codec.color._cie import luminance, to_lch
from codec.color._math import cos, join, sin, split
from codec.color._values import Floats


class Formula(NamedTuple):
    space: str
    difference: Callable[..., Floats]
    is_squared: bool = False
    has_weights: bool = False  # whether it takes `lightness` and `chroma`


class _Polar(NamedTuple):
    """The terms that the formulas in lightness, chroma and hue share."""

    chroma_change: Floats
    hue_change: Floats  # signed, and a distance, not an angle
    mean_chroma: Floats
    mean_hue: Floats
    first_chroma: Floats
    first_hue: Floats


def _polar(first: Floats, second: Floats) -> _Polar:
    (_, c1, h1), (_, c2, h2) = split(to_lch(first)), split(to_lch(second))
    turn, mean = h2 - h1, (h1 + h2) / 2
    # The margin keeps exactly opposite hues on the branch of Sharma's test data. Next to a grey
    # the hue change is 0, and then no formula depends on the mean hue.
    long_way = np.abs(turn) > 180 + 1e-9
    turn = np.where(long_way, turn - np.copysign(360, turn), turn)
    mean = np.where(long_way, (mean + 180) % 360, mean)
    return _Polar(c2 - c1, 2 * np.sqrt(c1 * c2) * sin(turn / 2), (c1 + c2) / 2, mean, c1, h1)


def _root(value: Floats) -> Floats:
    return np.sqrt(value)


def _saturating(chroma: Floats, power: int, knee: float) -> Floats:
    raised = chroma**power
    return _root(raised / (raised + knee))


def _chord_squared(p: Floats, q: Floats, angle: Floats) -> Floats:
    """The law of cosines, in a form that is never negative."""
    result: Floats = (p - q) ** 2 + 4 * p * q * sin(angle / 2) ** 2
    return result


def _euclidean(*weights: float) -> Callable[[Floats, Floats], Floats]:
    return lambda first, second: _root(np.square(second - first) @ np.array(weights, float))


def _riemersma(first: Floats, second: Floats) -> Floats:
    (r, g, b), red = split(np.square(second - first)), (first[..., 0] + second[..., 0]) / 2
    return _root((2 + red / 256) * r + 4 * g + (2 + (255 - red) / 256) * b)


def _yiq_fixed(first: Floats, second: Floats) -> Floats:
    y, i, q = split(np.square(second.astype(np.int32) - first.astype(np.int32)))
    result: Floats = (129 * y + 76 * i + 50 * q) >> 8
    return result


def _cie94(first: Floats, second: Floats) -> Floats:
    p = _polar(first, second)
    y, z = (
        p.chroma_change / (1 + 0.045 * p.first_chroma),
        p.hue_change / (1 + 0.015 * p.first_chroma),
    )
    return _root((second[..., 0] - first[..., 0]) ** 2 + y**2 + z**2)


def _cdf(first: Floats, second: Floats) -> Floats:
    (_, a1, b1), (_, a2, b2) = split(first), split(second)
    chroma = (np.hypot(a1, b1) + np.hypot(a2, b2)) / 2
    light, a, b = split(np.square(second - first))
    return _root(light / (0.7 - 0.003 * chroma) ** 2 + (a + b) / (1 + 0.004 * chroma) ** 2)


def _hsi(first: Floats, second: Floats) -> Floats:
    (h1, s1, i1), (h2, s2, i2) = split(first), split(second)
    return _root((i2 - i1) ** 2 + _chord_squared(s1, s2, h2 - h1))


def _hcl(first: Floats, second: Floats) -> Floats:
    (h1, c1, l1), (h2, c2, l2) = split(first), split(second)
    angle = np.abs((h2 - h1 + 180) % 360 - 180)
    return _root(
        (1.4456 * (l2 - l1)) ** 2 + (np.radians(angle) + 0.16) * _chord_squared(c1, c2, angle)
    )


def _godlove(first: Floats, second: Floats) -> Floats:
    (h1, v1, c1), (h2, v2, c2) = split(first), split(second)
    return _root((4 * (v2 - v1)) ** 2 + _chord_squared(c1, c2, h2 - h1))


def _cmc(first: Floats, second: Floats, lightness: float = 1, chroma: float = 1) -> Floats:
    p = _polar(first, second)
    l1, c1, h1 = first[..., 0], p.first_chroma, p.first_hue
    sl = np.where(l1 < 16, 0.511, 0.040975 * l1 / (1 + 0.01765 * l1))
    sc, f = 0.0638 * c1 / (1 + 0.0131 * c1) + 0.638, _saturating(c1, 4, 1900)
    t = np.where(
        (h1 >= 164) & (h1 <= 345),
        0.56 + np.abs(0.2 * cos(h1 + 168)),
        0.36 + np.abs(0.4 * cos(h1 + 35)),
    )
    x, y = (second[..., 0] - l1) / (lightness * sl), p.chroma_change / (chroma * sc)
    return _root(x**2 + y**2 + (p.hue_change / (sc * (f * t + 1 - f))) ** 2)


def _harmonics(angle: Floats, *terms: tuple[float, float]) -> Floats:
    """The sum of ``size * cos(n * angle + phase)``, for n from 1."""
    return np.asarray(
        sum(size * cos(n * angle + phase) for n, (size, phase) in enumerate(terms, 1))
    )


def _bfd(first: Floats, second: Floats, lightness: float = 1, chroma: float = 1) -> Floats:
    p = _polar(first, second)
    c, h = p.mean_chroma, p.mean_hue
    l1, l2 = (54.6 * np.log10(100 * luminance(lab[..., 0]) + 1.5) for lab in (first, second))
    dc, g = 0.035 * c / (1 + 0.00365 * c) + 0.521, _saturating(c, 4, 14000)
    t = 0.627 + _harmonics(
        h, (0.055, -254), (-0.040, -136), (0.070, -32), (0.049, 114), (-0.015, -103)
    )
    rh = _harmonics(h, (-0.260, -308), (-0.379, -160), (-0.636, 254), (0.226, 140), (-0.194, 280))
    x, y, z = (l2 - l1) / lightness, p.chroma_change / dc, p.hue_change / (dc * (g * t + 1 - g))
    # With a large chroma weight the cross term can outweigh the squares.
    return _root(
        np.maximum(x**2 + (y / chroma) ** 2 + z**2 + rh * _saturating(c, 6, 7e7) * y * z, 0)
    )


def _ciede2000(first: Floats, second: Floats) -> Floats:
    (l1, a1, b1), (l2, a2, b2) = (split(lab) for lab in np.broadcast_arrays(first, second))
    stretch = 1.5 - 0.5 * _saturating((np.hypot(a1, b1) + np.hypot(a2, b2)) / 2, 7, 25**7)
    p = _polar(join(l1, stretch * a1, b1), join(l2, stretch * a2, b2))
    c, h, q = p.mean_chroma, p.mean_hue, ((l1 + l2) / 2 - 50) ** 2
    t = 1 + _harmonics(h, (-0.17, -30), (0.24, 0), (0.32, 6), (-0.20, -63))
    x = (l2 - l1) / (1 + 0.015 * q / np.sqrt(20 + q))
    y, z = p.chroma_change / (1 + 0.045 * c), p.hue_change / (1 + 0.015 * c * t)
    rotation = -2 * _saturating(c, 7, 25**7) * sin(60 * np.exp(-(((h - 275) / 25) ** 2)))
    return _root(x**2 + y**2 + z**2 + rotation * y * z)


FORMULAS = {
    "rgb": Formula("srgb", _euclidean(1, 1, 1)),
    "riemersma": Formula("srgb", _riemersma),
    "yiq": Formula("yiq", _euclidean(0.5053, 0.299, 0.1957)),
    "yiq_fixed": Formula("yiq_fixed", _yiq_fixed, is_squared=True),
    "yuv": Formula("yuv", _euclidean(1, 0.3, 0.3)),
    "cie76": Formula("lab", _euclidean(1, 1, 1)),
    "cieluv": Formula("luv", _euclidean(1, 1, 1)),
    "din99": Formula("din99", _euclidean(1, 1, 1)),
    "cie94": Formula("lab", _cie94),
    "cdf": Formula("lab", _cdf),
    "hsi": Formula("hsi", _hsi),
    "hcl": Formula("hcl", _hcl),
    "atd95": Formula("atd95", _euclidean(1, 1, 1)),
    "godlove": Formula("hvc", _godlove),
    "cmc": Formula("lab", _cmc, has_weights=True),
    "bfd": Formula("lab", _bfd, has_weights=True),
    "ciede2000": Formula("lab", _ciede2000),
}
