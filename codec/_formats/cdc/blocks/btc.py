"""Block truncation coding: each block is two colours and a bitmap. See core/blocks/btc.c."""

from codec._formats.cdc.blocks.encoder import BlockEncoder

STEPS: dict[str, tuple[float, ...]] = {
    "perceptual": (247.0, 101.0, 52.6, 34.1, 25.6, 16.8, 10.9, 8.14, 3.54, 1.0),
    "psnr": (386.0, 115.0, 55.7, 34.8, 26.0, 16.5, 10.5, 7.74, 3.31, 1.0),
}


class BtcEncoder(BlockEncoder):
    steps = STEPS
