"""Fits the strength of the decoder's filter to an image.

The filter learnt from photographs. On other pictures, or at very fine steps, less of it is better.
"""

from collections.abc import Sequence

import numpy as np

from codec import _kernels
from codec._base.image import Pixels
from codec._base.limits import NO_LIMITS
from codec._formats.cdc.container import wrap
from codec._formats.cdc.hybrid.efforts import NO_FILTER
from codec._formats.cdc.hybrid.recipe import Recipe
from codec._formats.encoder import Request
from codec._metadata import NO_METADATA

_STRENGTH_ONE = 64
_LARGEST_FACTOR = 1.25  # a sample is weak evidence for more
_SAMPLE_SIDE = 512


def filtering_bytes(network: int, strengths: Sequence[float]) -> bytes:
    fields = [min(round(strength * _STRENGTH_ONE), 255) for strength in strengths]
    return bytes([network if any(fields) else NO_FILTER, *fields])


def open_payload(colors: Pixels, payload: bytes) -> "_kernels.CdcFile":
    """As a file of 16 bits, whose pixels keep the decoder's fractions."""
    shape = np.lib.stride_tricks.as_strided(np.zeros(3, np.uint16), colors.shape, (0, 0, 2))
    request = Request("hybrid", shape, 16, "fast", "psnr", NO_METADATA, 1)
    file = _kernels.CdcFile(wrap(request, 0, payload), NO_LIMITS)
    file.check(0, False)
    return file


def with_filtering(recipe: Recipe, streams: bytes, threads: int) -> bytes:
    """The payload, with strengths scaled by least squares on the middle of the picture."""
    network, strengths = recipe.effort.network, recipe.tuning.strengths
    if network == NO_FILTER or not any(strengths):
        return filtering_bytes(NO_FILTER, (0, 0)) + streams
    colors = recipe.pixels[:, :, : 1 if recipe.grey else 3]
    top, left = (max(side - _SAMPLE_SIDE, 0) // 2 for side in colors.shape[:2])
    sample = colors[top : top + _SAMPLE_SIDE, left : left + _SAMPLE_SIDE]

    def decoded(strength: float) -> Pixels:
        out = np.empty(sample.shape, np.uint16)
        payload = filtering_bytes(network, (strength, strength)) + streams
        open_payload(colors, payload).decode(out, 0, threads, left, top)
        return out[::2].astype(np.float32)

    plain = decoded(0)
    wanted = sample[::2] * np.float32(1 << (16 - recipe.bits)) - plain
    change = decoded(1) - plain
    bright = np.broadcast_to(change.mean(axis=2, keepdims=True), change.shape)
    factors = [
        np.sum(part * wanted, dtype=float) / (np.sum(part**2, dtype=float) + 1)
        for part in (bright, change - bright)
    ]
    fitted = np.clip(factors, 0, _LARGEST_FACTOR) * strengths
    return filtering_bytes(network, fitted.tolist()) + streams
