"""Fractal coding: each block is a map of a larger one. See core/blocks/fractal.h."""

from codec._formats.cdc.blocks.encoder import BlockEncoder

STEPS: dict[str, tuple[float, ...]] = {
    "perceptual": (250.0, 91.3, 47.7, 32.2, 23.0, 13.7, 8.21, 3.26, 1.0, 1.0),
    "psnr": (373.0, 111.0, 53.9, 33.7, 24.1, 13.8, 8.17, 3.19, 1.0, 1.0),
}


class FractalEncoder(BlockEncoder):
    steps = STEPS
