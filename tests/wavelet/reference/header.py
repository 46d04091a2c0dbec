"""The chapter "Header"."""

from types import SimpleNamespace

from tests.wavelet.reference.layer import HH, HL, LH, LL
from tests.wavelet.reference.symbols import clamp


def read_header(symbols, model, planes):
    header = SimpleNamespace(levels=symbols.raw(4), strength=[0, 0], band_step={}, gain={})
    header.tile = None
    if header.levels == 15:
        header.tile = [256 * (symbols.raw(12) + 1) for _ in range(2)]
        header.levels = symbols.raw(4)
    assert header.levels <= 8
    if model.lossless:
        return header

    header.step = symbols.raw(13)
    if planes == 3:
        header.matrix = [[symbols.raw(9) - 256 for _ in range(3)] for _ in range(3)]
    header.shrink = [symbols.raw(6) - 32 for _ in range(2)]
    if model.has_network:
        header.strength = [symbols.raw(5) for _ in range(2)]

    def field(guess):
        return clamp(symbols.value(guess), -255, 255)

    symbols.spread = 256
    for plane in range(planes):
        step = 0
        for level in range(header.levels):
            step = field(step)
            header.band_step[plane, level, HL] = header.band_step[plane, level, LH] = step
            header.band_step[plane, level, HH] = field(step)
        header.band_step[plane, header.levels, LL] = field(step)

    if symbols.raw(1):
        for plane in range(min(planes, 2)):
            gain = 0
            for level in range(header.levels + 1):
                gain = header.gain[plane, level] = field(gain)
    return header
