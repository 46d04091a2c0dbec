"""The alphabet of an array, and its entropy."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codec._base.checks import regular_array
from codec._base.errors import CodecError


class Ranked(NamedTuple):
    alphabet: NDArray[np.uint64]  # the distinct values in rising order, extended to 64 bits
    counts: NDArray[np.uint64]
    ranks: NDArray[np.uint32]  # the place of each symbol in the alphabet, in C order


def as_symbols(symbols: ArrayLike) -> NDArray[Any]:
    if isinstance(symbols, bytes):
        return np.frombuffer(symbols, np.uint8)
    if np.ma.is_masked(symbols):
        raise CodecError("symbols has masked values, which would be lost; use its filled()")
    array = regular_array("symbols", symbols)
    if array.size == 0 and not isinstance(symbols, np.ndarray):
        return array.astype(np.int64)  # NumPy takes an empty list for floats
    if array.dtype.kind not in "biu":
        raise CodecError(
            f"symbols must be integers of up to 64 bits; got {array.dtype}. "
            "Quantise floats first, as in np.rint(values / step).astype(np.int32)"
        )
    return array


def ranked(symbols: NDArray[Any]) -> Ranked:
    flat = symbols.flatten()  # a copy, which no other thread can change between the passes
    if flat.size and int(flat.max()) - int(lowest := flat.min()) < flat.size:
        # Counting is many times faster than sorting. Unsigned arithmetic wraps, as it should here.
        base = np.array(lowest).astype(np.uint64)
        offsets = flat.astype(np.uint64)
        offsets -= base
        counts = np.bincount(offsets.view(np.int64))
        present = np.flatnonzero(counts)
        ranks = (np.cumsum(counts > 0) - 1).astype(np.uint32)[offsets.view(np.int64)]
        return Ranked(present.astype(np.uint64) + base, counts[present].astype(np.uint64), ranks)
    alphabet, places, counts = np.unique(flat, return_inverse=True, return_counts=True)
    return Ranked(alphabet.astype(np.uint64), counts.astype(np.uint64), places.astype(np.uint32))


def bits_per_symbol(symbols: ArrayLike) -> float:
    """The entropy of the symbols' histogram: the least that a code for one at a time can average.

    Parameters
    ----------
    symbols
        Integers of any type and shape. An empty array has an entropy of 0.

    Examples
    --------
    >>> bits_per_symbol([0, 0, 1, 2])
    1.5
    """
    array = as_symbols(symbols)
    shares = ranked(array).counts / array.size
    return float(np.sum(shares * np.log2(1 / shares)))
