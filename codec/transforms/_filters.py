"""PyWavelets' filters by name, as the kernels run them."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from codec._base.errors import CodecError

Floats = NDArray[np.float64]

CDF_97, CDF_53 = "bior4.4", "bior2.2"
LIFTED = (CDF_97, CDF_53)  # these run by lifting; files number them in this order
MAX_LEVELS = 10
# Coefficients are kept this small, which leaves the kernels room for their intermediate values.
COEFFICIENT_BITS = 28
_TAP_BITS = 28
_ALIASES = {"9/7": CDF_97, "5/3": CDF_53}


@dataclass(frozen=True, eq=False)
class Filters:
    """A wavelet's low-pass and high-pass filters, as two rows each way."""

    name: str
    analysis: Floats
    synthesis: Floats

    def integer_taps(self) -> NDArray[np.int32]:
        taps: Floats = np.rint(self.synthesis * 2**_TAP_BITS)
        return taps.astype(np.int32)


def _reconstructs(analysis: Floats, synthesis: Floats) -> bool:
    response = np.convolve(analysis[0], synthesis[0]) + np.convolve(analysis[1], synthesis[1])
    response[len(response) // 2] -= 2
    return bool(np.abs(response).max() < 1e-8)


@functools.cache
def _look_up(name: str) -> Filters | None:
    import pywt

    if name not in pywt.wavelist(kind="discrete"):
        return None
    bank = np.array(pywt.Wavelet(name).filter_bank)
    if not _reconstructs(bank[:2], bank[2:]):
        raise CodecError(f"wavelet {name!r} does not reconstruct exactly; try 'sym8' or 'coif5'")
    if name == CDF_53:  # reversible lifting leaves out the roots of 2
        bank *= np.sqrt([[0.5], [2.0], [2.0], [0.5]])
    return Filters(name, bank[:2], bank[2:])


def find_filters(wavelet: object) -> Filters:
    if isinstance(wavelet, str) and (found := _look_up(_ALIASES.get(wavelet, wavelet.lower()))):
        return found
    raise CodecError(
        "wavelet must name a discrete wavelet of PyWavelets, such as 'bior4.4', 'bior2.2', 'haar', "
        f"'db4', 'sym8' or 'coif2'; got {wavelet!r}"
    )


def _cascade(pair: Floats, order: int) -> Floats:
    """The norms of the low and the high band's filters along one axis, after 0, 1, ... levels."""
    norms, responses = [[1.0, 1.0]], list(pair)
    for _ in range(MAX_LEVELS):
        norms.append([float(np.linalg.norm(response, order)) for response in responses])
        responses = [np.convolve(np.kron(response, [1, 0]), pair[0]) for response in responses]
    return np.array(norms)


@functools.cache
def _gains(filters: Filters) -> Floats:
    return np.maximum.accumulate(_cascade(filters.analysis, 1).max(axis=1))


@functools.cache
def _norms(filters: Filters) -> Floats:
    return _cascade(filters.synthesis, 2)


def passes_along(side: int, levels: int) -> int:
    """How many of the levels split a side, since one of length 1 is left alone."""
    return min(levels, (side - 1).bit_length())


def largest_gain(filters: Filters, height: int, width: int, levels: int) -> float:
    """By how much a coefficient can exceed the samples."""
    gains = _gains(filters)
    return float(gains[passes_along(height, levels)] * gains[passes_along(width, levels)])


def bands(levels: int) -> list[tuple[int, int, int]]:
    """For each band from the coarsest: its level, and whether it is high-pass down and across."""
    details = [(0, 1), (1, 0), (1, 1)]
    return [(levels, 0, 0)] + [(level, *high) for level in range(levels, 0, -1) for high in details]


def band_norms(filters: Filters, height: int, width: int, levels: int) -> Floats:
    """The size of the error in the picture that an error of 1 in each band makes."""
    norms = _norms(filters)
    return np.array(
        [
            norms[passes_along(height, level), down] * norms[passes_along(width, level), across]
            for level, down, across in bands(levels)
        ]
    )
