"""Seeds of the hybrid target. They depend on the model, so a new one needs new seeds."""

from collections.abc import Iterator

import numpy as np

from fuzz.seeds.pictures import TWO_THREADS, pictures
from tests.cdc.reference import File, parse
from tests.hybrid.streams import (
    BY_WEIGHTS,
    EVERY_TOOL,
    MASKED,
    WITHOUT_COPIES,
    encode,
    random_blocks,
    screen,
)
from tests.support import photo

CUT, TALL, TALLER = 1, 2, 3  # as in hybrid.c
WINDOW = [170, 150, 100, 200]
AVX2, AVX512 = 1, 2


def as_input(file: File, context: int = AVX512, choices: int = 0) -> bytes:
    height = file.height // TALLER if choices & TALL else file.height
    layout = (file.bits - 1) | (file.channels - 1) << 4
    return bytes([context, file.width - 1, height - 1, layout, choices, *WINDOW]) + file.payload


def seeds() -> Iterator[bytes]:
    rgb, grey, _ = pictures()
    yield as_input(parse(encode(rgb, filtering=(1, 64, 64), **MASKED)))
    yield as_input(parse(encode(grey, filtering=(1, 64, 0))), AVX2)
    yield as_input(parse(encode(rgb.astype(np.uint16) + 9000, step=-5, bits=16)))
    yield as_input(parse(encode(screen(44, 90), step=5, tools=EVERY_TOOL)), AVX2)

    # Enough samples for two threads, in tiles of one root.
    large = np.full((165, 250, 3), 90, np.uint8)
    large[50:80, 180:210] = photo(30, 30)
    tiled = parse(encode(large, tile_roots=(1, 1), **MASKED))
    yield as_input(tiled, TWO_THREADS, TALL)
    for length in 5, len(tiled.payload) // 2:
        for choices in TALL, TALL | CUT:
            yield as_input(tiled._replace(payload=tiled.payload[:length]), AVX2, choices)

    # These reach the rarer blocks, and the largest steps.
    for seed, step in enumerate([-2, 0, 3, 6, 20]):
        tools = WITHOUT_COPIES if seed % 3 == 0 else BY_WEIGHTS
        start = encode(rgb, step, tools=tools, tile_roots=(2, 1), deblock=[31, 8])
        yield as_input(parse(random_blocks(start, 100, 64, seed)), AVX2 + seed % 2)
