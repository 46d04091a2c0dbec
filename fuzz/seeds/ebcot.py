"""Seeds of the EBCOT target. Any bytes decode, so their bodies are noise."""

import struct
from collections.abc import Iterator

import numpy as np

BYPASS, RESET, TERMINATE_ALL, CAUSAL, PREDICTABLE, SEGMENTATION_SYMBOLS, EXACT = (
    1 << bit for bit in range(7)
)

# Width, height, options, zero planes, planes, and bytes of noise. A short body is followed by ones,
# which leave long runs.
CASES = (
    (64, 64, 0, 20, 3, 900),
    (64, 64, EXACT, 8, 5, 20),
    (1, 1, 0, 0, 30, 8),
    (5, 7, EXACT, 0, 30, 200),
    (33, 10, BYPASS | RESET | CAUSAL, 3, 8, 400),
    (1021, 3, TERMINATE_ALL, 10, 2, 300),
    (3, 1022, CAUSAL, 10, 2, 300),
    (17, 6, SEGMENTATION_SYMBOLS, 5, 3, 40),
    (17, 6, PREDICTABLE | TERMINATE_ALL, 5, 3, 40),
    (4, 4, PREDICTABLE | TERMINATE_ALL, 5, 3, 7),
    (20, 20, 0, 5, 4, 0),
)


def seeds() -> Iterator[bytes]:
    random = np.random.default_rng(0)
    for number, (width, height, options, zero_planes, planes, size) in enumerate(CASES):
        for tier in range(3):
            header = struct.pack(">BBHH", tier, (number + tier) % 4, width - 1, height - 1)
            yield header + bytes([options, zero_planes, planes - 1]) + random.bytes(size)
