"""The range decoder of docs/spec/wavelet.md, which dpcm shares. It uses nothing of codec's."""

import math


class RangeDecoder:
    def __init__(self, data):
        self.data, self.position = data, 0
        self.range, self.offset = 2**64 - 1, self.next_bytes(8)

    def next_bytes(self, count):
        chunk = self.data[self.position : self.position + count].ljust(count, b"\0")
        self.position += count
        return int.from_bytes(chunk, "big")

    def take(self, low, size):
        """Narrows the range to the `size` values from `low` on."""
        self.offset -= low
        self.range = size
        if self.range < 2**32:
            self.range <<= 32
            self.offset = self.offset << 32 | self.next_bytes(4)

    def bit(self, chance):
        """A bit that is 0 with `chance` in 65536."""
        bound = (self.range >> 16) * chance
        if self.offset < bound:
            self.take(0, bound)
            return 0
        self.take(bound, self.range - bound)
        return 1

    def raw(self, count):
        """A number of `count` bits, each as likely 0 as 1."""
        if count > 16:
            high = self.raw(count - 16)
            return high << 16 | self.raw(16)
        unit = self.range >> count
        value = self.offset // unit
        self.take(value * unit, unit)
        return value

    def bits_used(self):
        """The information in all that has been decoded."""
        return 8 * self.position - math.log2(self.range)
