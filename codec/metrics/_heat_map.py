"""A picture of where two images differ."""

import numpy as np

from codec._base.image import Pixels
from codec.metrics._delta_e import black_to_white, distances
from codec.metrics._pair import Pair

# Black, purple, red, orange and pale yellow: lightness rises all the way, so it reads in grey too.
_STOPS = np.array([[0, 0, 0], [80, 20, 120], [200, 50, 70], [250, 150, 20], [255, 255, 200]])
_RAMP = (
    np.column_stack([np.interp(np.linspace(0, 4, 256), range(5), c) for c in _STOPS.T])
    .round()
    .astype(np.uint8)
)


def heat_map(pair: Pair, formula: str, hottest: float | None = None) -> Pixels:
    """An RGB image. The default scale is fixed, so that maps can be set side by side."""
    scale = 255 / (hottest or black_to_white(formula) / 10)
    result = np.empty((pair.height, pair.width, 3), np.uint8)
    for part, values in distances(pair, formula):
        result[part] = _RAMP[np.minimum(values * scale + 0.5, 255).astype(np.uint8)]
    return result
