"""Records of kind 1."""

import numpy as np

from tests.dpcm.reference.numbers import median, unfold, zeros
from tests.dpcm.reference.residuals import Residuals, class_of, read_residual
from tests.dpcm.reference.streams import Bits

DEFAULT_LENGTHS = (2, 3, 3, 3, 4, 4, 4, 4, 4, 5, 6, 7, 8, 9, 10, 10)


def read_code(stream):
    """The token of each (length, word)."""
    lengths = [stream.read(4) for _ in range(16)] if stream.read(1) else DEFAULT_LENGTHS
    code, word = {}, 0
    for length in range(1, 11):
        word *= 2
        for token in range(16):
            if lengths[token] == length:
                code[length, word] = token
                word += 1
    assert word == 1 << 10
    return code


def read_token(code, stream):
    length = word = 0
    while (length, word) not in code:
        length, word = length + 1, 2 * word + stream.read(1)
    return code[length, word]


def decode_huffman(body, shape, bits):
    """The samples, with green first."""
    height, width, channels = shape
    stream = Bits(body)
    count = class_of(64 << bits) // 2 + 1
    codes = [[read_code(stream) for _ in range(count)] for _ in range(channels)]
    residuals = [Residuals() for _ in range(channels)]
    values, samples = zeros(), np.zeros(shape, int)
    for y in range(height):
        for x, c in np.ndindex(width, channels):
            spread_class = class_of(residuals[c].spread(x, y))
            token = read_token(codes[c][spread_class // 2], stream)
            u = residuals[c].u[x, y] = read_residual(token, spread_class, stream, bits) % 2**bits
            w, n, nw = values[x - 1, y, c], values[x, y - 1, c], values[x - 1, y - 1, c]
            value = values[x, y, c] = (median(w, n, w + n - nw) + unfold(u)) % 2**bits
            green = values[x, y, 0]
            samples[y, x, c] = (value + green - 2 ** (bits - 1)) % 2**bits if c else green
        for channel in residuals:
            channel.end_row(y, width)
    return samples
