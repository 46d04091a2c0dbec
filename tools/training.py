"""Training images for the scripts that fit tables."""

from pathlib import Path

import numpy as np
import PIL.Image

import codec
from codec._formats import find_images
from codec._image import Pixels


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
