"""Codes an array of any number of axes as a picture, as bands or as frames."""

from typing import Any

import numpy as np

from codec._api.encode import encode
from codec._api.frames import encode_frames
from codec._api.registry import encoder_class
from codec._base.image import Pixels

_MAX_CHANNELS = 4
_PREDICTING_FORMATS = ("hybrid", "dpcm")
# A slice is coded with statistics of its own. Under the first size, learning them costs more than
# the slice before it can save; from the second it seldom does. Between them, both ways are tried.
_SMALLEST_FRAME = 16 * 16
_SURE_FRAME = 256 * 256


def _as_stack(array: Pixels, holds_bands: bool) -> Pixels:
    """`(N, H, W, C)`. A short last axis of a volume is channels or bands; other axes make N."""
    array = np.atleast_2d(array.squeeze())
    if array.ndim >= 3:
        *_, height, width, last = array.shape
        # Slices this narrow would have few neighbours to predict from.
        are_bands = holds_bands and 2 * last <= min(height, width)
        if last <= _MAX_CHANNELS or are_bands:
            return array.reshape(-1, height, width, last)
    return array.reshape(-1, *array.shape[-2:], 1)


def encode_samples(array: Pixels, format: str, keywords: dict[str, Any]) -> bytes:
    """A .cdc file whose samples, in order, are those of the array."""
    holds_bands, is_exact = encoder_class(format).holds_bands, keywords.get("lossless", False)
    stack = _as_stack(array, holds_bands)
    count, height, width, channels = stack.shape
    # A lossy coder may spend nothing on the samples under an alpha of zero.
    looks_like_alpha = channels in (2, 4) and not is_exact
    if holds_bands and (channels > _MAX_CHANNELS or looks_like_alpha):
        keywords = {**keywords, "bands": True}

    def as_rows() -> bytes:
        return encode(stack.reshape(-1, width, channels), format, **keywords)

    if count == 1 or format not in _PREDICTING_FORMATS or height * width < _SMALLEST_FRAME:
        return as_rows()
    # A chunk is always read whole, so it needs one keyframe.
    as_frames = encode_frames(stack, format, keyframe_interval=count, **keywords)
    if is_exact and height * width < _SURE_FRAME:
        return min(as_frames, as_rows(), key=len)
    return as_frames
