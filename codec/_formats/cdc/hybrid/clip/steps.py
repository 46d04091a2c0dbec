"""Turns the boosts of a frame's squares into its step, and into a map that raises that."""

from typing import Any

import numpy as np

from codec._formats.cdc.hybrid.clip.source import SQUARE
from codec._formats.cdc.hybrid.clip.worth import Squares
from codec._formats.cdc.hybrid.recipe import Recipe

# For a tuning that has no map of its own: the side of the squares, and the gain in 64ths of an
# octave.
_MAP_BITS, _GAIN, _GAIN_ONE = 5, 16, 64
# These two are in octaves.
_LEAST_SPREAD = 0.2  # of a frame's boosts, that is worth a map
_MEAN_MASKING = 0.3  # for a frame that has no map of its masking


def _on_squares_of(side: int, boosts: Squares) -> Squares:
    factor = side // SQUARE
    padded = np.pad(boosts, [(0, -length % factor) for length in boosts.shape], "edge")
    return np.asarray(padded.reshape(len(padded) // factor, factor, -1, factor).mean(axis=(1, 3)))


def with_boosts(
    recipe: Recipe, step: float, boosts: Squares, has_map: bool = True
) -> dict[str, Any]:
    """The settings of a frame, whose `step` is for a square that has no boost."""
    masks = any(recipe.tuning.gains)
    if not has_map or (not masks and boosts.std() < _LEAST_SPREAD):
        settings = recipe.settings(step - boosts.mean() + masks * _MEAN_MASKING)
        settings["header"]["map_bits"] = 0
        return settings
    own = recipe.header(step)
    map_bits, gains = (own["map_bits"], own["masking_gains"]) if masks else (_MAP_BITS, [_GAIN] * 2)
    boosts = _on_squares_of(1 << map_bits, boosts)
    settings = recipe.settings(step - boosts.max())
    settings["header"] |= {"map_bits": map_bits, "masking_gains": gains}
    offsets = (boosts.max() - boosts) * _GAIN_ONE / gains[0]
    settings["offsets"] = offsets.astype(np.float32).tobytes()
    if not masks:
        settings["masking"] = settings["masking"] | {"slope": 0}
    return settings
