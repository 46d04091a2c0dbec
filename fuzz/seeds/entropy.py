"""Seeds of the entropy target."""

from collections.abc import Iterator

import numpy as np

import codec
from codec._base.image import Pixels
from codec.entropy._frame import METHODS, unpack
from fuzz.seeds.pictures import pictures


def arrays() -> list[Pixels]:
    """Each size of item, a lone symbol, and enough symbols for long codes and for refills."""
    halving = np.random.default_rng(0).geometric(0.5, 6000)
    return [
        pictures()[1][:4] // 64,
        pictures()[2][:2, :, 0],
        np.full(300, -7, np.int32),
        (halving - 3) << 40,
    ]


def seeds() -> Iterator[bytes]:
    for symbols in arrays():
        size_log = symbols.itemsize.bit_length() - 1
        for method, name in enumerate(METHODS):
            body = unpack(memoryview(codec.entropy.encode(symbols, name))).body
            yield bytes([0, method | size_log << 2]) + symbols.size.to_bytes(2, "little") + body
