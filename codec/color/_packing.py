"""Lab in 31 bits, after Trémeau et al. (1995)."""

import numpy as np

from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec.color._values import Floats, Values, as_colors, as_values, finite_floats

_LOWEST, _HIGHEST = np.array([0, -130, -160]), np.array([100, 200, 160])
_SHIFTS = np.array([22, 11, 0])
_STEPS_PER_UNIT = 5


def pack_lab(lab: Values) -> Pixels:
    """Pack ``(..., 3)`` Lab colours into one `uint32` each, in steps of 0.2.

    L takes bits 22 to 30 and is clamped to 0..100; a takes bits 11 to 21, for -130..200; b takes
    bits 0 to 10, for -160..160. Inside those ranges the CIE76 error is at most 0.174.
    """
    clamped = np.clip(finite_floats(as_colors(lab, "lab")), _LOWEST, _HIGHEST)
    steps = np.floor(_STEPS_PER_UNIT * (clamped - _LOWEST) + 0.5).astype(np.int64)
    return np.asarray((steps << _SHIFTS).sum(axis=-1), np.uint32)


def unpack_lab(packed: Values) -> Floats:
    """The ``(..., 3)`` Lab colours that `pack_lab` stored."""
    words = as_values(packed)
    if words.dtype.kind not in "ui" or (words < 0).any() or (words >= 2**31).any():
        raise CodecError("packed Lab colours are whole numbers from 0 to 2**31 - 1")
    steps = words.astype(np.int64)[..., None] >> _SHIFTS & 0x7FF
    lab: Floats = steps / _STEPS_PER_UNIT + _LOWEST
    return lab
