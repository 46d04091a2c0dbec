"""Spaces of video, print and colour pickers. They start from sRGB of 0 to 255, except PhotoYCC."""

import numpy as np

from codec.color._math import cos, extremes, hue, join, ratio, split, wrap
from codec.color._values import Floats

LUMA = np.array([0.299, 0.587, 0.114])
_BLUE_EXCESS, _RED_EXCESS = np.array([[0, 0, 1], [1, 0, 0]]) - LUMA
_YIQ_E8 = np.array(
    [
        [29889531, 58662247, 11448223],
        [59597799, -27417610, -32180189],
        [21147017, -52261711, 31114694],
    ]
)

YUV = np.array([LUMA, [-0.147, -0.289, 0.436], [0.615, -0.515, -0.100]])
# Exact and unrounded. The JPEG coders have JFIF's six decimals, in core/jpeg/common/ycbcr.h.
YCBCR = np.array([LUMA, _BLUE_EXCESS / 1.772, _RED_EXCESS / 1.402])
YIQ = _YIQ_E8 / 255e8
I1I2I3 = np.array([[1 / 3, 1 / 3, 1 / 3], [1 / 2, 0, -1 / 2], [-1 / 4, 1 / 2, -1 / 4]])
OPPONENT = np.array([[1.0, -1, 0], [-1, -1, 2], [1, 1, 1]])
_PHOTOYCC = np.array([LUMA * 255 / 1.402, 111.40 * _BLUE_EXCESS, 135.64 * _RED_EXCESS])
_PHOTOYCC_ZERO = np.array([0, 156, 137])


def to_rg(srgb: Floats) -> Floats:
    return ratio(srgb[..., :2], srgb.sum(axis=-1, keepdims=True), 1 / 3)


def to_yiq_fixed(srgb: Floats) -> Floats:
    """Exact for whole numbers, whose products here fit the 53 bits of a float."""
    floored = (srgb @ _YIQ_E8.T * (1, 256, 256)) // (1e8, 255e8, 255e8)
    result: Floats = np.clip(np.add(floored, (0, 128, 128)), 0, 255)
    return result


def to_photoycc(linear: Floats) -> Floats:
    encoded = np.where(linear < 0.018, 4.5 * linear, 1.099 * np.abs(linear) ** 0.45 - 0.099)
    result: Floats = encoded @ _PHOTOYCC.T + _PHOTOYCC_ZERO
    return result


def from_photoycc(ycc: Floats) -> Floats:
    v = (ycc - _PHOTOYCC_ZERO) @ np.linalg.inv(_PHOTOYCC).T
    # The forward curve jumps from 0.081 to 0.08125.
    result: Floats = np.where(v < 0.0811, v / 4.5, ((np.abs(v) + 0.099) / 1.099) ** (1 / 0.45))
    return result


def to_cmyk(cmy: Floats) -> Floats:
    black = extremes(cmy)[0]
    return join(*(split(cmy) - black), black)


def from_cmyk(cmyk: Floats) -> Floats:
    return cmyk[..., :3] + cmyk[..., 3:]


def _hexagon_hue(srgb: Floats, low: Floats, high: Floats) -> Floats:
    (r, g, b), spread = split(srgb), high - low
    sixths = np.select([high == r, high == g], [g - b, 2 * spread + b - r], 4 * spread + r - g)
    return wrap(60 * ratio(sixths, spread))


def _from_hexagon(angle: Floats, high: Floats, spread: Floats) -> Floats:
    sixths = (angle[..., None] / 60 + (5, 3, 1)) % 6
    fall = np.clip(np.minimum(sixths, 4 - sixths), 0, 1)
    result: Floats = 255 * (high[..., None] - spread[..., None] * fall)
    return result


def to_hsv(srgb: Floats) -> Floats:
    low, high = extremes(srgb)
    return join(_hexagon_hue(srgb, low, high), ratio(high - low, high), high / 255)


def from_hsv(hsv: Floats) -> Floats:
    angle, saturation, value = split(hsv)
    return _from_hexagon(angle, value, saturation * value)


def to_hls(srgb: Floats) -> Floats:
    low, high = extremes(srgb)
    saturation = ratio(high - low, 255 - np.abs(high + low - 255))
    return join(_hexagon_hue(srgb, low, high), (high + low) / 510, saturation)


def from_hls(hls: Floats) -> Floats:
    angle, lightness, saturation = split(hls)
    spread = saturation * (1 - np.abs(2 * lightness - 1))
    return _from_hexagon(angle, lightness + spread / 2, spread)


def to_hsi(srgb: Floats) -> Floats:
    r, g, b = split(srgb)
    saturation = 1 - ratio(3 * extremes(srgb)[0], r + g + b, 1)
    return join(hue(np.sqrt(3) * (g - b), 2 * r - g - b), saturation, (r + g + b) / 765)


def from_hsi(hsi: Floats) -> Floats:
    angle, saturation, intensity = split(hsi)
    sector, angle = np.divmod(wrap(angle), 120)
    first, last = 1 + saturation * cos(angle) / cos(60 - angle), 1 - saturation
    unturned = 255 * intensity[..., None] * join(first, 3 - first - last, last)
    return np.take_along_axis(unturned, (np.arange(3) - sector[..., None].astype(int)) % 3, -1)


def to_hcl(srgb: Floats) -> Floats:
    """Sarifuddin and Missaoui (2005)."""
    (r, g, b), (low, high) = split(srgb), extremes(srgb)
    q = np.exp(0.03 * ratio(low, high))
    t = np.where(r == g, 90 * np.sign(g - b), np.degrees(np.arctan(ratio(g - b, r - g))))
    angle = np.select(
        [(r >= g) & (g >= b), r >= g, g >= b],
        [2 * t / 3, 4 * t / 3, 180 + 4 * t / 3],
        2 * t / 3 - 180,
    )
    return join(wrap(angle), q * 2 * (high - low) / 3, (q * high + (q - 1) * low) / 2)
