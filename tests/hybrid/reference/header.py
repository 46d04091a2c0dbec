"""The chapter "Header", with the steps that follow from it."""

import copy

import numpy as np

from tests.hybrid.reference.numbers import log
from tests.hybrid.reference.symbols import index_priors
from tests.wavelet.reference.reconstruction import size
from tests.wavelet.reference.symbols import Symbols, clamp

TOOLS = ["halves", "three parts", "variants", "slopes", "sines", "secondary", "identity", "copy"]
TOOLS.append("forecasts")
LOG_FREQUENCIES = np.array([[log(u * u + v * v + 1, 4) for u in range(64)] for v in range(64)])


def read_gains(symbols):
    """A plane's, by the frequencies down and across."""
    knots = [0]
    for _ in range(8):
        knots.append(clamp(symbols.value(knots[-1]), -127, 127))
    curve, k, f = np.array(knots[1:]), LOG_FREQUENCIES >> 5, LOG_FREQUENCIES & 31
    return size(3584 + ((curve[k] * (32 - f) + curve[k + 1] * f) >> 1)) >> 4


class Header:
    set = 0

    def __init__(self, data, planes):
        symbols = Symbols(data, index_priors(1))
        raw = symbols.raw
        self.planes = planes
        self.tile_width, self.tile_height = (64 * (raw(6) + 1) for _ in range(2))
        tools = raw(9)
        self.tools = {name for bit, name in enumerate(TOOLS) if tools >> bit & 1}
        self.step, self.zoom = raw(13), raw(3)
        self.center = raw(16) - 32768 if self.zoom else 0
        if planes == 3:
            self.matrix = [[raw(9) - 256 for _ in range(3)] for _ in range(3)]
        self.shrink = [raw(6) - 32 for _ in range(2)]
        self.deblock = [raw(5) for _ in range(2)]
        self.map_bits = raw(2) + 3 if raw(1) else 0
        masking_gain = [raw(5) if self.map_bits else 0 for _ in range(2)]
        symbols.spread = 256
        self.gains = [read_gains(symbols) for _ in range(planes)]
        self.set_steps(masking_gain)

    def set_steps(self, masking_gain):
        self.steps = [size(self.step + gain * np.arange(61)).tolist() for gain in masking_gain]

    def changed(self, payload):
        """That of a moved frame. See "The payload" in docs/spec/motion.md."""
        new, number = copy.copy(self), int.from_bytes(payload.read(2), "little")

        def bits(count):
            nonlocal number
            number, value = divmod(number, 2**count)
            return value

        new.step, new.deblock = 16 * bits(9), [2 * bits(3)] * 2
        new.tools = self.tools - {"forecasts", "halves"} | ({"halves"} if bits(1) else set())
        new.set, has_map = 1 + bits(2), bits(1)
        number = int.from_bytes(payload.read(2 * has_map), "little")
        new.map_bits = has_map and bits(2) + 3
        new.set_steps([bits(5), bits(5)])
        return new

    def block_step(self, plane, masking):
        return self.steps[plane > 0][masking]

    def plain(self, plane, step):
        return clamp(step * self.gains[plane].item(0, 16) >> 10, 16, 2**24)

    def plain_step(self, plane, masking):
        return self.plain(plane, self.block_step(plane, masking))
