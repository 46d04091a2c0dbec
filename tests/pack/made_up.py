"""JPEG files of coefficients that no picture gave, and the cases that check the models."""

import functools

import numpy as np

from codec.jpeg import Coefficients, write_coefficients
from tests.pack.odd import odd_jpeg
from tests.support import photo, pillow_encode


def made_up(width, height, sampling, fill, steps=(1, 2, 3, 200, 5000, 65535)):
    """A 12-bit file whose planes are `fill(rng, shape)`."""
    rng = np.random.default_rng(0)
    h_max, v_max = np.max(sampling, axis=0)
    shapes = [
        (-(-height * v // (8 * v_max)), -(-width * h // (8 * h_max)), 8, 8) for h, v in sampling
    ]
    planes = tuple(fill(rng, shape).astype(np.int16) for shape in shapes)
    tables = tuple(rng.choice(steps, (8, 8)).astype(np.uint16) for _ in sampling)
    ids = tuple(range(len(sampling)))
    return write_coefficients(Coefficients(planes, tables, width, height, 12, sampling, ids))


def extremes(rng, shape):
    return rng.choice([0, 1, -2, 300, 16383, -16383], shape)


def sparse(rng, shape):
    values = np.zeros(shape)
    values[..., :2, :2] = rng.laplace(0, 1.5, (*shape[:2], 2, 2))
    return values


def combed(rng, shape):
    """Teeth below and beyond the sizes that are learnt one by one."""
    values = np.zeros(shape)
    values[..., 0, 1] = rng.choice([-3, 3, 3, 3, 3, 6, 45], shape[:2])
    return values


def all_sixteen_bits():
    """Progressive scans can give values that no sequential one can, whose differences wrap."""
    rng, blocks = np.random.default_rng(0), np.zeros((8, 8, 64), int)
    blocks[..., 0] = rng.choice([-32768, 0, 32767], (8, 8))
    blocks[..., [1, 8, 16]] = rng.choice([-32767, 0, 32767], (8, 8, 3))
    dc = [(0, 0, low, low < 5) for low in range(5, -1, -1)]
    return odd_jpeg([*dc, (1, 63, 1, False), (1, 63, 0, True)], (), blocks=blocks)


MODEL_CASES = {
    "4:2:0": lambda: pillow_encode(photo(32, 32), quality=60),
    "4:2:2": lambda: pillow_encode(photo(16, 32), quality=85, subsampling=1),
    "extremes": lambda: made_up(16, 16, ((2, 2), (1, 1), (1, 1)), extremes),
    "all sixteen bits": all_sixteen_bits,
    "four odd samplings": lambda: made_up(48, 32, ((3, 1), (1, 2), (2, 1), (1, 1)), sparse, (2, 9)),
    "narrow and tall": lambda: made_up(16, 8 * 19, ((1, 1),), sparse, (4,)),
    "wide and combed": lambda: made_up(8 * 33, 8 * 17, ((1, 1),), combed, (4,)),
}


@functools.cache
def model_case(name):
    return MODEL_CASES[name]()
