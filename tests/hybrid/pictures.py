"""Pictures that bring out the hybrid coder's tools and its limits."""

import numpy as np

from tests.support import noise


def page(height, width):
    """Lines of a few made-up letters with soft edges, on white."""
    rng = np.random.default_rng(0)
    letters = np.full((6, 13, 9, 3), 255, np.uint8)
    letters[:, 2:10, 1:8] = noise((6, 8, 7, 1)) // np.array([1, 1, 2], np.uint8)
    text = letters[rng.integers(6, size=(height // 13 + 1, width // 9 + 1))]
    return np.hstack(np.hstack(text))[:height, :width].copy()


def faint(image, least=30000):
    """16-bit samples that span only 256 levels."""
    return image.astype(np.uint16) + np.uint16(least)


def extremes(height, width, bits):
    """By name: colour pictures that use nothing but the ends of their range, and noise."""
    peak, shape = (1 << bits) - 1, (height, width, 3)
    rows, columns, channels = np.indices(shape)
    patterns = {
        "checks": (rows + columns) % 2,
        "opposite checks": (rows + columns + channels) % 2,
        "large checks": (rows // 16 + columns // 16 + channels // 2) % 2,
        "stripes": columns % 2,
        "one dot": (rows == 9) & (columns == 9),
        "coin tosses": noise(shape, 1),
    }
    grain = noise(shape, bits)
    return {name: each.astype(grain.dtype) * peak for name, each in patterns.items()} | {
        "noise": grain
    }
