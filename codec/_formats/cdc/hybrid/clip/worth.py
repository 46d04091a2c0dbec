"""How much each square of a frame is worth, since others are predicted from it.

A block that its prediction nearly matches is not coded, and so keeps the errors of the frame that
it came from. An error in a square of worth `w` thus shows `w` times, and the step that suits it is
smaller by the root of that.
"""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec._formats.cdc.hybrid.blocks import VECTOR_UNITS
from codec._formats.cdc.hybrid.clip.order import Place
from codec._formats.cdc.hybrid.clip.source import SQUARE, Source

Squares = NDArray[np.float64]

# The power of its worth by which the square of a step is divided. The theory's 1 is a little worse.
_STRENGTH = 0.8
_UNCODED = 0.15  # the variance that is left uncoded, over the square of the step
_INDIFFERENCE = 0.25  # a variance below which two predictions are as good, over that one


def _carried(worth: Squares, vectors: NDArray[Any]) -> Squares:
    """Shares each square's worth among the four that its vector lays it over."""
    rows, columns = worth.shape
    shifts = vectors / (SQUARE * VECTOR_UNITS)
    y = (np.arange(rows)[:, None] + shifts[..., 1]).clip(0, rows - 1).ravel()
    x = (np.arange(columns) + shifts[..., 0]).clip(0, columns - 1).ravel()
    top, left = y.astype(int), x.astype(int)
    shares = np.array([1 + top - y, y - top])[:, None] * np.array([1 + left - x, x - left])
    pitch = columns + 1  # the shares that fall beyond the edges are 0
    places = top * pitch + left + np.array([[[0], [1]], [[pitch], [pitch + 1]]])
    sums = np.bincount(places.ravel(), (shares * worth.ravel()).ravel(), (rows + 1) * pitch)
    return np.asarray(sums, float).reshape(rows + 1, pitch)[:-1, :-1]


def worths(
    sources: Mapping[int, Source], places: Iterable[Place], step: float, counts_repeats: bool = True
) -> dict[int, Squares]:
    """By frame. `places` are as they are stored, and `step` is zoomed, and for a worth of 1."""
    found = {number: np.ones(source.squares) for number, source in sources.items()}
    for place in reversed(list(places)):
        source, worth = sources[place.number], found[place.number]
        if source.repeats(sources[place.past]):
            found[place.past] += worth if counts_repeats else worth - 1
            continue
        tracks = [source.tracks_to(sources[number]) for number in place.near]
        # What each prediction misses, over what the frame would leave uncoded.
        misses = np.array([each["missed"] for each in tracks]) * worth**_STRENGTH
        misses /= _UNCODED * 4.0**step
        kept = worth / (1 + misses.min(axis=0))
        shares = (misses + _INDIFFERENCE) ** -2
        shares *= kept / shares.sum(axis=0)
        for number, each, share in zip(place.near, tracks, shares, strict=True):
            found[number] += _carried(share, each["vector"])
    return found


def boosts_of(worth: Squares) -> Squares:
    """In octaves, by which the step is smaller."""
    return np.asarray(_STRENGTH / 2 * np.log2(worth))
