"""How far one image is from another. The first image is always the reference."""

from codec.metrics._psnr import psnr

__all__ = ["psnr"]
