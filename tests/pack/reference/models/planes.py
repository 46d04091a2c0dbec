"""What the models share."""

import numpy as np

from tests.pack.reference.recipes import ZIGZAG


def wrap(value, bits=16):
    half = 1 << bits - 1
    return (value + half) % (2 * half) - half


def clamp(value, largest):
    return max(-largest, min(value, largest))


def expected(left, above, x, y):
    if x and y:
        return (left + above) >> 1
    return left if x else above if y else 0


class Plane:
    def __init__(self, component, mcus_across, mcus_down):
        self.h, self.v = component.h, component.v
        self.width, self.height = mcus_across * self.h, mcus_down * self.v
        self.blocks = np.zeros((self.height, self.width, 64), np.int64)
        self.steps = np.zeros(64, np.int64)
        self.steps[ZIGZAG] = np.clip(component.steps, 1, 4095)

    def block(self, x, y):
        """None outside the plane."""
        return self.blocks[y, x] if 0 <= x < self.width and y >= 0 else None

    def dequantised(self, values):
        most = 4095 // self.steps
        return np.clip(values, -most, most) * self.steps
