"""Pictures that each invite one reduction."""

import numpy as np

from tests.support import noise, photo


def few_colors(count, channels=3, shape=(64, 80), seed=0):
    """Every one of `count` colours, in no order."""
    palette = noise((count, channels), seed=seed)
    palette[:, 0] = np.random.default_rng(seed).permutation(256)[:count]
    indices = np.random.default_rng(seed).permutation(np.arange(shape[0] * shape[1]) % count)
    return palette[indices.reshape(shape)]


def grey_levels(depth):
    return noise((64, 83), depth, seed=depth) * np.uint8(255 // (2**depth - 1))


def opaque(image):
    return np.dstack([image, np.full(image.shape[:2], np.iinfo(image.dtype).max, image.dtype)])


def cut_out(hidden=(9, 250, 7)):
    """A photograph with a hole, all of one colour."""
    image = opaque(photo(128, 160))
    image[20:60, 30:90] = (*hidden, 0)
    return image


def page(height=240, width=400):
    """Lines of coloured, smoothed letters on white, as in a screenshot."""
    rng = np.random.default_rng(0)
    letters = noise((30, 12, 8, 3)) | np.uint8(255) * (rng.random((30, 12, 8, 1)) < 0.6)
    text = rng.integers(30, size=(height // 12, width // 8))
    return letters[text].transpose(0, 2, 1, 3, 4).reshape(height, width, 3)
