"""Hybrid files that are sure to have blocks, where `encode` might give the lossless file."""

from unittest import mock

import numpy as np

from codec._formats.cdc.hybrid import recipe
from codec._formats.cdc.hybrid.encoder import HybridEncoder
from codec._formats.encoder import Request
from codec._metadata import NO_METADATA


def blocks_file(image, step, *, bits=8, effort="fast", tune="psnr", tile_roots=None, threads=0):
    """`step` is in octaves of 8-bit units, or None for the finest that a search would try."""
    pixels = np.ascontiguousarray(np.atleast_3d(image))
    encoder = HybridEncoder(Request("hybrid", pixels, bits, effort, tune, NO_METADATA, threads))
    level = encoder.levels[1] if step is None else -step
    if tile_roots is None:
        return encoder.at_level(level)
    with mock.patch.object(recipe, "tile_roots", return_value=tile_roots):
        return encoder.at_level(level)
