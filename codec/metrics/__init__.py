"""How far one image is from another. The first image is always the reference."""

from codec.metrics._psnr import mse, psnr
from codec.metrics._ssim import ms_ssim, ssim
from codec.metrics._ssimulacra2 import ssimulacra2

__all__ = ["ms_ssim", "mse", "psnr", "ssim", "ssimulacra2"]
