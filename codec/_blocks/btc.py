"""Block truncation coding: each block is two colours and a bitmap. See core/blocks/btc.c."""

from codec._blocks.encoder import BlockEncoder
from codec._blocks.reader import BlockReader

STEPS: dict[str, tuple[float, ...]] = dict.fromkeys(
    ("psnr", "perceptual"), (300, 100, 50, 35, 25, 15, 10, 7, 4, 1)
)


class BtcEncoder(BlockEncoder):
    steps = STEPS


class BtcReader(BlockReader):
    patterns = "bitmaps"
