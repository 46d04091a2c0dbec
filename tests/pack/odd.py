"""JPEGs whose writer takes every liberty."""

import random

import numpy as np

import codec
from codec._formats.jpeg.segments import DHT, DQT, SOS, segment_bytes
from tests.pack.reference import huffman
from tests.pack.reference.recipes import AC, DC, ZIGZAG, Component, Member, Picture, Scan, Span
from tests.support import photo, pillow_encode

# Every symbol has a code, and two that are never used have the same symbol.
TABLES = {
    (DC, 0): (bytes([0, 0, 0, 0, 14] + [0] * 11), bytes([*range(12), 0, 0])),
    (AC, 0): (bytes([0] * 7 + [120, 120] + [0] * 7), bytes(s for s in range(256) if s % 16 < 15)),
}
SEQUENTIAL = [(0, 63, 0, False)]
PROGRESSIVE = [
    (0, 0, 1, False),
    (1, 9, 2, False),
    (10, 63, 2, False),
    (1, 63, 1, True),
    (0, 0, 0, True),
    (1, 63, 0, True),
]
SIDE = 64
BLOCKS = (SIDE // 8) ** 2


def grey_blocks():
    """The plain file, its steps, and its blocks, of which many are empty."""
    image = photo(SIDE, SIDE)[:, :, 1].copy()
    image[8:32, 16:], image[48:] = 90, 200
    plain = pillow_encode(image, quality=90)
    coefficients = codec.jpeg.read_coefficients(plain)
    steps = bytes(np.ravel(coefficients.qtables[0])[ZIGZAG].tolist())
    return plain, steps, coefficients.planes[0].reshape(SIDE // 8, SIDE // 8, 64)


def odd_jpeg(script, changes, interval=0, blocks=None):
    """A file of these blocks or the plain one's, with these changes of habit in each scan."""
    _, steps, plain_blocks = grey_blocks()
    blocks = plain_blocks if blocks is None else blocks
    picture = Picture(True, SIDE, SIDE, False, [Component(1, 1, steps)])
    frame = bytes([8, 0, SIDE, 0, SIDE, 1, 1, 0x11, 0])
    data = b"\xff\xd8" + segment_bytes(DQT, b"\0" + steps)
    data += segment_bytes(0xC0 if script == SEQUENTIAL else 0xC2, frame)
    data += segment_bytes(0xDD, interval.to_bytes(2))
    for (kind, _), table in TABLES.items():
        data += segment_bytes(DHT, bytes([16 * kind]) + b"".join(table))
    used = TABLES | {(DC, 0): (bytes([0, 0, 0, 0, 12]), bytes(range(12)))}
    for first, last, low, refines in script:
        data += segment_bytes(SOS, bytes([1, 1, 0, first, last, 16 * (low + 1) * refines + low]))
        scan = Scan(first, last, low, refines, [Member(0, (0, 0))], interval, used)
        data += huffman.write(picture, Span(scan, 0, BLOCKS, changes=changes), [blocks])
    return data + b"\xff\xd9"


def random_changes(seed):
    rng = random.Random(seed)
    choices = {
        huffman.ZERO_RUNS: 5,
        huffman.RUN_BREAK: 2,
        huffman.RUN_EXCESS: 9,
        huffman.PADDING: 128,
    }
    return tuple(
        (block, habit, rng.randrange(count))
        for block in range(BLOCKS + 1)
        for habit, count in choices.items()
        if rng.random() < 0.3
    )


def with_thumbnail(picture, thumbnail):
    """In a JFIF extension segment."""
    return picture[:2] + segment_bytes(0xE0, b"JFXX\0\x10" + thumbnail) + picture[2:]
