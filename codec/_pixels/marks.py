"""Writes the ICC profile that a picture's other colour marks stand for."""

import functools
import struct
from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from codec._base.errors import CodecError
from codec._metadata import ColorMarks

T = TypeVar("T")
Floats = NDArray[np.float64]
Curve = Callable[[Floats], Floats]  # from samples to light, both from 0 to 1
Chromaticities = tuple[float, ...]  # x and y of white, red, green and blue

# ---- primaries ----

_D65, _ILLUMINANT_C = (0.3127, 0.3290), (0.310, 0.316)
_P3 = (0.680, 0.320, 0.265, 0.690, 0.150, 0.060)
_SRGB = (*_D65, 0.640, 0.330, 0.300, 0.600, 0.150, 0.060)
_NTSC = (*_D65, 0.630, 0.340, 0.310, 0.595, 0.155, 0.070)
# By the codes of ITU-T H.273, table 2. Code 2 says nothing, here and for the curves.
_PRIMARIES: dict[int, Chromaticities] = {
    1: _SRGB,
    2: _SRGB,
    4: (*_ILLUMINANT_C, 0.67, 0.33, 0.21, 0.71, 0.14, 0.08),
    5: (*_D65, 0.64, 0.33, 0.29, 0.60, 0.15, 0.06),
    6: _NTSC,
    7: _NTSC,
    8: (*_ILLUMINANT_C, 0.681, 0.319, 0.243, 0.692, 0.145, 0.049),
    9: (*_D65, 0.708, 0.292, 0.170, 0.797, 0.131, 0.046),
    11: (0.314, 0.351, *_P3),
    12: (*_D65, *_P3),
    22: (*_D65, 0.630, 0.340, 0.295, 0.605, 0.155, 0.077),
}

ADOBE_RGB = ColorMarks(gamma=256 / 563, chromaticities=(*_D65, 0.64, 0.33, 0.21, 0.71, 0.15, 0.06))

# ---- curves ----


def _power(exponent: float) -> Curve:
    return lambda values: values**exponent


def _power_with_toe(exponent: float, offset: float, knee: float, slope: float) -> Curve:
    return lambda values: np.where(
        values < knee, values / slope, ((values + offset) / (1 + offset)) ** exponent
    )


# High dynamic range has light beyond paper white, which ITU-R BT.2408 puts at 203 cd/m2, and for
# HLG at three quarters of the signal. Light above this share of that white is squeezed to fit.
_HIGHLIGHTS_FROM = 0.6
_PQ_WHITE, _HLG_WHITE = 203 / 10_000, 0.265


def _squeeze_highlights(light: Floats) -> Floats:
    room = 1 - _HIGHLIGHTS_FROM
    squeezed = _HIGHLIGHTS_FROM + room * np.tanh((light - _HIGHLIGHTS_FROM) / room)
    return np.where(light < _HIGHLIGHTS_FROM, light, squeezed)


def _perceptual_quantizer(values: Floats) -> Floats:
    """ITU-R BT.2100, table 4."""
    m1, m2, c1, c2, c3 = 2610 / 16384, 2523 / 32, 3424 / 4096, 2413 / 128, 2392 / 128
    root = values ** (1 / m2)
    light = (np.maximum(root - c1, 0) / (c2 - c3 * root)) ** (1 / m1)
    return _squeeze_highlights(light / _PQ_WHITE)


def _hybrid_log_gamma(values: Floats) -> Floats:
    """ITU-R BT.2100, table 5."""
    a, b, c = 0.17883277, 0.28466892, 0.55991073
    light = np.where(values <= 0.5, values**2 / 3, (np.exp((values - c) / a) + b) / 12)
    return _squeeze_highlights(light / _HLG_WHITE)


_SRGB_CURVE = _power_with_toe(2.4, 0.055, 0.04045, 12.92)
_VIDEO_CURVE = _power_with_toe(1 / 0.45, 0.099, 0.081, 4.5)
_HIGH_RANGE_CURVES: dict[int, Curve] = {16: _perceptual_quantizer, 18: _hybrid_log_gamma}
# By the codes of ITU-T H.273, table 3.
_CURVES: dict[int, Curve] = {
    **dict.fromkeys((1, 6, 11, 12, 14, 15), _VIDEO_CURVE),
    **dict.fromkeys((2, 13), _SRGB_CURVE),
    4: _power(2.2),
    5: _power(2.8),
    7: _power_with_toe(1 / 0.45, 0.1115, 0.0912, 4),
    8: _power(1),
    17: _power(2.6),
    **_HIGH_RANGE_CURVES,
}

# What PNG tells the writers of sRGB to put in gAMA and cHRM, and how far their rounding goes.
_SRGB_GAMMA, _ROUNDING = 1 / 2.2, 0.001
_NARROW_BLACK, _NARROW_WHITE = 16 / 255, 235 / 255

# ---- the profile (ICC.1:2001-04) ----

_D50 = np.array([0.9642, 1, 0.8249])  # the white of every profile's XYZ
_BRADFORD = np.array(
    [[0.8951, 0.2664, -0.1614], [-0.7502, 1.7135, 0.0367], [0.0389, -0.0685, 1.0296]]
)
_LARGEST_XYZ = 8  # far beyond any real primary
_CURVE_SAMPLES = np.linspace(0, 1, 16 * 255 + 1)  # every 8-bit level is among them
_SHALLOW_STEP = 16  # which leaves only those levels
_NAME, _NOTICE = b"From colour marks\0", b"No copyright\0"
_NO_TRANSLATIONS = bytes(78)  # the empty Unicode and Macintosh parts of a name
_HEADER = struct.Struct(">I4xI4s4s4s12x4s28x12s48x")
_TAG = struct.Struct(">4sII")
_VERSION = 0x02400000


def _xyz_of_primaries(points: Chromaticities) -> Floats:
    """A row for each primary, adapted to D50 by the Bradford transform."""
    x, y = np.reshape(points, (4, 2)).T
    directions = np.column_stack([x, y, 1 - x - y])
    try:
        with np.errstate(all="raise"):
            white, primaries = directions[0] / y[0], directions[1:].T
            to_xyz = primaries * np.linalg.solve(primaries, white)
            gains = (_BRADFORD @ _D50) / (_BRADFORD @ white)
            adapted = np.linalg.solve(_BRADFORD, gains[:, None] * (_BRADFORD @ to_xyz))
        if np.abs(adapted).max() < _LARGEST_XYZ:
            return np.asarray(adapted.T, np.float64)
    except (FloatingPointError, np.linalg.LinAlgError):
        pass
    raise CodecError("its chromaticities are impossible")


def _fixed_point(xyz: Floats) -> bytes:
    return np.rint(xyz * 2**16).astype(">i4").tobytes()


def _write_profile(points: Chromaticities, light: Floats) -> bytes:
    levels = np.rint(light.clip(0, 1) * 65535).astype(">u2").tobytes()
    tags = {
        b"desc": struct.pack(">4s4xI", b"desc", len(_NAME)) + _NAME + _NO_TRANSLATIONS,
        b"cprt": b"text\0\0\0\0" + _NOTICE,
        b"wtpt": b"XYZ \0\0\0\0" + _fixed_point(_D50),
    }
    for letter, xyz in zip((b"r", b"g", b"b"), _xyz_of_primaries(points), strict=True):
        tags[letter + b"XYZ"] = b"XYZ \0\0\0\0" + _fixed_point(xyz)
        tags[letter + b"TRC"] = struct.pack(">4s4xI", b"curv", len(light)) + levels
    start = _HEADER.size + 4 + len(tags) * _TAG.size
    table, bodies = struct.pack(">I", len(tags)), b""
    places: dict[bytes, int] = {}  # the three curves share one
    for name, body in tags.items():
        if body not in places:
            places[body] = start + len(bodies)
            bodies += body + bytes(-len(body) % 4)
        table += _TAG.pack(name, places[body], len(body))
    kind = b"mntr", b"RGB ", b"XYZ ", b"acsp"
    return _HEADER.pack(start + len(bodies), _VERSION, *kind, _fixed_point(_D50)) + table + bodies


def _known(table: dict[int, T], code: int, name: str) -> T:
    if code not in table:
        raise CodecError(f"its cICP has the unknown {name} {code}")
    return table[code]


def _profile_of_cicp(primaries: int, transfer: int, is_narrow: bool, samples: Floats) -> bytes:
    if is_narrow:
        samples = ((samples - _NARROW_BLACK) / (_NARROW_WHITE - _NARROW_BLACK)).clip(0, 1)
    curve = _known(_CURVES, transfer, "transfer function")
    return _write_profile(_known(_PRIMARIES, primaries, "primaries"), curve(samples))


def is_high_range(marks: ColorMarks) -> bool:
    return marks.cicp is not None and marks.cicp[1] in _HIGH_RANGE_CURVES


@functools.lru_cache(8)
def profile_of_marks(marks: ColorMarks, is_deep: bool = True) -> bytes | None:
    """None where they say sRGB. Raises CodecError where they make no sense."""
    samples = _CURVE_SAMPLES if is_deep else _CURVE_SAMPLES[::_SHALLOW_STEP]
    if marks.cicp:
        return _profile_of_cicp(marks.cicp[0], marks.cicp[1], marks.is_narrow(), samples)
    points = marks.chromaticities or _SRGB
    has_srgb_gamma = marks.gamma is None or abs(marks.gamma - _SRGB_GAMMA) < _ROUNDING
    has_srgb_primaries = np.allclose(points, _SRGB, 0, _ROUNDING)
    if marks.srgb is not None or (has_srgb_gamma and has_srgb_primaries):
        return None
    curve = _SRGB_CURVE if marks.gamma is None else _power(1 / marks.gamma)
    return _write_profile(points, curve(samples))
