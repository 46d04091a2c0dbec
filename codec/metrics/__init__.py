"""How far one image is from another.

The first image is always the reference. Images with alpha are laid over mid grey first, but for
`ssimulacra2`, which takes the worse of a dark and a light background.

Two clips, ``(N, H, W, C)`` or grey ``(N, H, W)``, get the mean over their frames; for `psnr`, that
of the squared error.
"""

from codec.metrics._compare import ClipComparison, Comparison, compare
from codec.metrics._delta_e import delta_e
from codec.metrics._image_errors import ImageErrors, image_errors, local_squared_error
from codec.metrics._psnr import mse, psnr
from codec.metrics._ssim import ms_ssim, ssim
from codec.metrics._ssimulacra2 import ssimulacra2

__all__ = [
    "ClipComparison",
    "Comparison",
    "ImageErrors",
    "compare",
    "delta_e",
    "image_errors",
    "local_squared_error",
    "ms_ssim",
    "mse",
    "psnr",
    "ssim",
    "ssimulacra2",
]
