"""Seeds of the PNG writer's kernels."""

import zlib
from collections.abc import Iterator

import numpy as np

from tests.png.pictures import page
from tests.support import noise, photo

RECODE, SEARCH = 0, 1  # as in png.c


def seeds() -> Iterator[bytes]:
    differences = np.diff(photo(40, 100), axis=1).tobytes()
    mixed = differences + page(24, 80).tobytes() + noise(3000, 2).tobytes() + bytes(40_000)
    for content, level, strategy in (
        (mixed, 9, zlib.Z_DEFAULT_STRATEGY),
        (differences[:900], 6, zlib.Z_FIXED),
        (noise(300).tobytes(), 0, zlib.Z_DEFAULT_STRATEGY),
    ):
        deflater = zlib.compressobj(level, wbits=-15, strategy=strategy)
        stream = deflater.compress(content) + deflater.flush()
        for care in range(3):
            yield bytes([RECODE, 0, care]) + (len(content) - 1).to_bytes(2, "little") + stream
    for tier, image in enumerate([photo(24, 32), page(24, 32), np.zeros((24, 32, 3), np.uint8)]):
        yield bytes([SEARCH, tier, 2, 31, 75 * tier]) + image.tobytes()
