"""Allowing errors never makes a file larger than the lossless one."""

import numpy as np
import pytest

import codec
from codec._formats.encoder import EFFORTS
from tests.support import SAMPLES, largest_error, noise, photo, shared_files

efforts = pytest.mark.parametrize("effort", EFFORTS)
Y, X = np.mgrid[:160, :256]
ROWS_PLUS_COLUMNS = noise((160, 1, 3), 7) + noise((1, 256, 3), 7, seed=1)
PATTERNS = {
    "rows plus columns": ROWS_PLUS_COLUMNS,
    "under a photograph": np.where(Y[..., None] < 24, photo(160, 256), ROWS_PLUS_COLUMNS),
    "product": (X * Y // 3).astype(np.uint16),
    "diagonals": noise(416)[X + Y],
    "tiny": photo(3, 4) // 32,
}


def assert_never_larger(image, effort, bounds):
    exact = codec.encode(image, "dpcm", effort=effort)
    for max_error in bounds:
        data = codec.encode(image, "dpcm", effort=effort, max_error=max_error)
        assert len(data) <= len(exact), max_error
        assert largest_error(codec.decode(data), image) <= max_error
    return exact


@efforts
@pytest.mark.parametrize("name", PATTERNS)
def test_computed_patterns_under_every_control(name, effort):
    image = PATTERNS[name]
    exact = assert_never_larger(image, effort, (1, 3, 12))
    for control in {"quality": 90}, {"max_bytes": 2 * len(exact)}, {"target": ("psnr", 52)}:
        data = codec.encode(image, "dpcm", bits=8 * image.itemsize, effort=effort, **control)
        assert len(data) <= len(exact), control


@pytest.mark.parametrize(("name", "effort"), [("gradient", "fast"), ("ripples16", "best")])
def test_smooth_samples(name, effort):
    assert_never_larger(codec.decode(SAMPLES / f"{name}.png"), effort, [1])


@efforts
@pytest.mark.parametrize("path", shared_files("images/screens/*.png"))
def test_screenshots(path, effort):
    assert_never_larger(codec.decode(path)[:300, :600], effort, [2])
