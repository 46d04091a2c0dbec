"""The codecs' building blocks, on arrays."""

from codec.transforms._blocks import (
    dct8x8,
    dequantize_blocks,
    idct8x8,
    quantize_blocks,
    unzigzag,
    zigzag,
)

__all__ = ["dct8x8", "dequantize_blocks", "idct8x8", "quantize_blocks", "unzigzag", "zigzag"]
