"""Fractal coding: each block is a map of a larger one. See core/blocks/fractal.h."""

from codec._blocks.encoder import BlockEncoder
from codec._blocks.reader import BlockReader

STEPS: dict[str, tuple[float, ...]] = dict.fromkeys(
    ("psnr", "perceptual"), (300, 100, 50, 35, 25, 15, 10, 7, 4, 1)
)


class FractalEncoder(BlockEncoder):
    steps = STEPS


class FractalReader(BlockReader):
    patterns = "domains"
