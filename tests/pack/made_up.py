"""JPEG files of coefficients that no picture gave."""

import numpy as np

from codec.jpeg import Coefficients, write_coefficients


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
