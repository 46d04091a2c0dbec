"""Fits the strength of the decoder's filter to an image.

The filter learnt from photographs. On other pictures, or at very fine steps, less of it is better.
"""

from dataclasses import replace

import numpy as np

from codec._base.image import Pixels
from codec._base.limits import NO_LIMITS
from codec._formats.cdc.container import wrap
from codec._formats.cdc.reader import CdcReader
from codec._formats.cdc.wavelet.recipe import Recipe
from codec._formats.encoder import Request
from codec._formats.reader import ReadOptions
from codec._metadata import NO_METADATA

_PATCH = 128
_LARGEST_FACTOR = 1.25  # a small sample is weak evidence for more


def _sample_indices(side: int) -> Pixels:
    """All of a short side, or two stretches of a long one."""
    if side <= 2 * _PATCH:
        return np.arange(side)
    starts = np.array([side // 3, 2 * side // 3]) - _PATCH // 2
    return np.concatenate([np.arange(start, start + _PATCH) for start in starts])


def _round_trip(sample: Pixels, recipe: Recipe, model: int, step: float, strength: float) -> Pixels:
    tuning = replace(recipe.tuning, strengths=[strength, strength])
    payload = replace(recipe, pixels=sample, bits=16, tuning=tuning).payload(step, 1)
    data = wrap(Request("wavelet", sample, 16, "fast", "psnr", NO_METADATA, 1), model, payload)
    decoded = CdcReader(data, NO_LIMITS).pixels(ReadOptions(None, 1, partial=False, threads=1))
    return decoded.astype(np.float32)


def with_fitted_strengths(recipe: Recipe, model: int, step: float) -> Recipe:
    """Scale the strengths by least squares on a sample, for brightness and for colour."""
    rows, columns = map(_sample_indices, recipe.pixels.shape[:2])
    colors = recipe.pixels[rows[:, None], columns, : 1 if recipe.grey else 3]
    sample = colors.astype(np.uint16, order="C") << (16 - recipe.bits)  # room for fractions
    plain, filtered = (_round_trip(sample, recipe, model, step, strength) for strength in (0, 1))
    wanted, change = sample - plain, filtered - plain
    bright = np.broadcast_to(change.mean(axis=2, keepdims=True), change.shape)
    factors = [
        np.sum(part * wanted, dtype=float) / (np.sum(part**2, dtype=float) + 1)
        for part in (bright, change - bright)
    ]
    strengths = (np.clip(factors, 0, _LARGEST_FACTOR) * recipe.tuning.strengths).tolist()
    return replace(recipe, tuning=replace(recipe.tuning, strengths=strengths))
