"""Fits the strength of the decoder's filter to an image.

The filter learnt from photographs. On other pictures, or at very fine steps, less of it is better.
"""

from dataclasses import replace

import numpy as np

from codec import _kernels
from codec._image import Pixels
from codec._limits import NO_LIMITS
from codec._wavelet.models import LOSSLESS, model_tables
from codec._wavelet.recipe import Recipe

_PATCH = 128


def _sample_indices(side: int) -> Pixels:
    """All of a short side, or two stretches of a long one."""
    if side <= 2 * _PATCH:
        return np.arange(side)
    starts = np.array([side // 3, 2 * side // 3]) - _PATCH // 2
    return np.concatenate([np.arange(start, start + _PATCH) for start in starts])


def _round_trip(sample: Pixels, recipe: Recipe, step: float, strength: float) -> Pixels:
    tuning = replace(recipe.tuning, strengths=[strength, strength])
    payload = memoryview(Recipe(sample, 16, recipe.model, tuning, recipe.levels).payload(step, 1))
    models, out = (recipe.model, model_tables(LOSSLESS)), np.empty_like(sample)
    _kernels.wavelet_decode(
        payload, *models, sample.shape, 16, False, 0, lambda _: out, NO_LIMITS, 1
    )
    return out.astype(np.float32)


def with_fitted_strengths(recipe: Recipe, step: float) -> Recipe:
    """Scale the strengths by least squares on a sample, for brightness and for colour."""
    rows, columns = map(_sample_indices, recipe.pixels.shape[:2])
    colors = recipe.pixels[rows[:, None], columns, : 1 if recipe.grey else 3]
    sample = colors.astype(np.uint16, order="C") << (16 - recipe.bits)  # room for fractions
    plain, filtered = (_round_trip(sample, recipe, step, strength) for strength in (0, 1))
    wanted, change = sample - plain, filtered - plain
    bright = np.broadcast_to(change.mean(axis=2, keepdims=True), change.shape)
    factors = [
        np.sum(part * wanted, dtype=float) / (np.sum(part**2, dtype=float) + 1)
        for part in (bright, change - bright)
    ]
    strengths = (np.clip(factors, 0, 1.25) * recipe.tuning.strengths).tolist()
    return Recipe(
        recipe.pixels,
        recipe.bits,
        recipe.model,
        replace(recipe.tuning, strengths=strengths),
        recipe.levels,
    )
