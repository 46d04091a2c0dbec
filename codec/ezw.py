"""A look inside Shapiro's embedded zerotree wavelet coder."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from codec import _kernels
from codec._base.checks import integer
from codec._base.errors import CodecError
from codec.transforms._filters import MAX_LEVELS
from codec.transforms._wavelets import real_array

__all__ = ["Pass", "trace"]

_MAX_PLANES = 31


@dataclass(frozen=True)
class Pass:
    """What the coder sends at one threshold.

    Attributes
    ----------
    threshold
        A coefficient is significant once its magnitude reaches this.
    symbols
        The dominant pass: ``P`` and ``N`` for significant coefficients by sign, ``T`` for a
        zerotree root, and ``Z`` for an isolated zero or any zero in the finest bands.
    refinement
        The subordinate pass: one more bit of each significant magnitude, in the order in which
        they were found. It is empty at threshold 1, where whole numbers are already exact.
    """

    threshold: int
    symbols: str
    refinement: str


def trace(coefficients: ArrayLike, levels: int, passes: int) -> list[Pass]:
    """Run the encoder of ``"ezw"`` files on some coefficients, and report what it sends.

    Parameters
    ----------
    coefficients
        ``(H, W)``, laid out as `codec.transforms.dwt2` returns them. Fractions are dropped.
    levels
        The depth of the transform that made them.
    passes
        The most passes to run. There are none after the one at threshold 1.

    Examples
    --------
    >>> trace([[26, 6], [-17, 2]], levels=1, passes=1)
    [Pass(threshold=16, symbols='PZNZ', refinement='10')]
    """
    values = real_array(coefficients, "coefficients", (2,))
    levels, passes = integer("levels", levels, 0, MAX_LEVELS), integer("passes", passes, 0)
    planes = int(np.abs(values).max()).bit_length()
    if planes > _MAX_PLANES:
        raise CodecError(f"coefficients must be smaller than 2**{_MAX_PLANES}")
    log = _kernels.trace_ezw(values.astype(np.int32), levels, min(passes, planes))
    return [
        Pass(1 << (planes - 1 - index), *line.split(" "))
        for index, line in enumerate(log.splitlines())
    ]
