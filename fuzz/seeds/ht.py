"""Seeds of the HTJ2K block coder: sparse and dense blocks of few and many planes, on each tier."""

import struct
from collections.abc import Iterator

import numpy as np

TIERS = 3
CAUSAL, WITH_MAGREF = 8, 1  # as in ht.c
SHAPES = [(64, 64), (1023, 3), (3, 1021), (19, 7), (1, 1)]
# The most bits of a magnitude, and the share of samples that have any.
CONTENTS = [(1, 0.02), (5, 0.3), (12, 1.0), (30, 0.9)]


def seeds() -> Iterator[bytes]:
    random = np.random.default_rng(15)
    for tier in range(TIERS):
        for number, (bits, share) in enumerate(CONTENTS * 2):
            width, height = SHAPES[(number + tier) % len(SHAPES)]
            options = random.choice([0, CAUSAL]) | number % 2 * WITH_MAGREF
            lengths = random.integers(1, bits + 1, 211) * (random.random(211) < share)
            body = lengths | random.integers(0, 4, 211) << 6
            head = struct.pack(">BxHHBB", tier, width - 1, height - 1, options, bits - 1)
            yield head + bytes(body.tolist())
