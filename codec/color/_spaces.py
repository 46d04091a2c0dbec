"""The tree of colour spaces, rooted at sRGB, and the way from any one of them to another."""

from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from codec._base.checks import one_of
from codec._base.errors import CodecError
from codec.color import _cie, _device
from codec.color._values import Floats, check_defined, finite_floats

Step: TypeAlias = Callable[[Floats], Floats]


class Space(NamedTuple):
    parent: str
    forward: Step
    backward: Step | None = None
    components: int = 3


def _affine(parent: str, matrix: Floats, offset: ArrayLike = 0) -> Space:
    shift, inverse = np.asarray(offset), np.linalg.inv(matrix)
    return Space(parent, lambda v: v @ matrix.T + shift, lambda v: (v - shift) @ inverse.T)


SPACES = {
    "srgb": Space("", np.asarray),
    "linear_rgb": Space("srgb", _cie.to_linear, _cie.from_linear),
    "xyz": _affine("linear_rgb", _cie.XYZ),
    "xyy": Space("xyz", _cie.to_xyy, _cie.from_xyy),
    "rg": Space("srgb", _device.to_rg, components=2),
    "lab": Space("xyz", _cie.to_lab, _cie.from_lab),
    "itulab": Space("linear_rgb", _cie.to_itulab, _cie.from_itulab),
    "lch": Space("lab", _cie.to_lch, _cie.from_lch),
    "luv": Space("xyz", _cie.to_luv, _cie.from_luv),
    "din99": Space("lab", _cie.to_din99, _cie.from_din99),
    "yuv": _affine("srgb", _device.YUV),
    "ycbcr": _affine("srgb", _device.YCBCR, (0, 128, 128)),
    "yiq": _affine("srgb", _device.YIQ),
    "yiq_fixed": Space("srgb", _device.to_yiq_fixed),
    "photoycc": Space("linear_rgb", _device.to_photoycc, _device.from_photoycc),
    "i1i2i3": _affine("srgb", _device.I1I2I3),
    "opponent": _affine("srgb", _device.OPPONENT),
    "cmy": Space("srgb", lambda v: 1 - v / 255, lambda v: 255 * (1 - v)),
    "cmyk": Space("cmy", _device.to_cmyk, _device.from_cmyk, components=4),
    "hsv": Space("srgb", _device.to_hsv, _device.from_hsv),
    "hls": Space("srgb", _device.to_hls, _device.from_hls),
    "hsi": Space("srgb", _device.to_hsi, _device.from_hsi),
    "hcl": Space("srgb", _device.to_hcl),
    "atd95": Space("xyz", _cie.to_atd95),
    "hvc": Space("lab", _cie.to_hvc),
}


def _lineage(name: str) -> list[str]:
    """From sRGB down to this space."""
    return [*_lineage(SPACES[name].parent), name] if name else []


def _without_noise(srgb: Floats) -> Floats:
    """Restores whole numbers, as hues and floors would magnify an error in the last digit."""
    whole = np.rint(srgb)
    return np.where(np.abs(srgb - whole) < 1e-10, whole, srgb) + 0.0


def converter(source: str, target: str, peak: float = 255) -> Step:
    """A function from ``(..., C)`` colours to float64 ones, with sRGB from 0 to `peak` going in."""
    up = _lineage(one_of("the colour space", source, SPACES))
    down = _lineage(one_of("the colour space", target, SPACES))
    steps: list[Step] = []
    if source == "srgb" and peak != 255:
        steps += [lambda v: v * (255 / peak), _without_noise]
    for name in reversed(up):
        if name in down:
            continue
        if not (backward := SPACES[name].backward):
            raise CodecError(f"{name} has no inverse, so it cannot be converted to {target}")
        steps += [backward, _without_noise] if SPACES[name].parent == "srgb" else [backward]
    steps += [SPACES[name].forward for name in down if name not in up]

    def run(colors: Floats) -> Floats:
        colors = finite_floats(colors)
        with np.errstate(all="ignore"):
            for step in steps:
                colors = step(colors)
        return check_defined(colors, target)

    return run
