"""Checks that a crop is a slice, for the coders that have tiles."""

import numpy as np

import codec


def boxes(width, height, count, seed=0):
    """The corners, and then boxes of any size whose edges often lie near those of tiles."""
    rng = np.random.default_rng(seed)

    def edges(side):
        near = [e for e in range(side + 1) if min(e % 32, -e % 32) <= 5]
        return sorted(rng.choice(near if rng.random() < 0.7 else side + 1, 2, replace=False))

    yield 0, 0, 1, 1
    yield width - 1, height - 1, width, height
    for _ in range(count):
        (left, right), (top, bottom) = edges(width), edges(height)
        yield left, top, right, bottom


def check_crops(data, count, scales=(1, 2, 8), **options):
    for scale in scales:
        whole = codec.decode(data, scale=scale, threads=1, **options)
        for number, box in enumerate(boxes(whole.shape[1], whole.shape[0], count, scale)):
            left, top, right, bottom = box
            part = codec.decode(data, scale=scale, crop=box, threads=1 + number % 3, **options)
            assert np.array_equal(part, whole[top:bottom, left:right]), (scale, box)
