"""Training images and scores for the scripts that fit tables."""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
import PIL.Image

import codec
from codec._api.folders import find_images
from codec._base.image import Pixels

# Scores on scales that grow about linearly with the log of a file's size.
DECIBELS: dict[str, Callable[[Pixels, Pixels], float]] = {
    "psnr": lambda a, b: min(codec.metrics.psnr(a, b), 80),
    "ssimulacra2": lambda a, b: -10 * math.log10(100.1 - codec.metrics.ssimulacra2(a, b)),
    "ms_ssim": lambda a, b: -10 * math.log10(1.000001 - codec.metrics.ms_ssim(a, b)),
    "ciede2000": lambda a, b: (
        -10 * math.log10(1e-3 + codec.metrics.delta_e(a[::2, ::2], b[::2, ::2]).mean())
    ),
}


def load_crops(folder: Path, side: int = 512) -> list[Pixels]:
    """RGB squares in a fixed, shuffled order: each small image, and tiles of the large ones.

    Large images also come at half size, which has the finer detail of a scanned print.
    """
    crops = []
    for path in find_images(folder):
        image = codec.decode(path, mode="RGB")
        height, width, _ = image.shape
        versions = [(image, 2 * side)]
        if min(height, width) >= 2 * side:
            half = PIL.Image.fromarray(image).resize(
                (width // 2, height // 2), PIL.Image.Resampling.LANCZOS
            )
            versions.append((np.asarray(half), side))
        for version, stride in versions:
            for top in range(0, version.shape[0] - side + 1, stride):
                for left in range(0, version.shape[1] - side + 1, stride):
                    crops.append(version[top : top + side, left : left + side].copy())
    return [crops[i] for i in np.random.default_rng(0).permutation(len(crops))]
