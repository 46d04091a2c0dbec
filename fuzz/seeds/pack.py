"""Seeds of the target for packed JPEGs."""

from collections.abc import Iterator

import codec
from codec._formats.encoder import EFFORTS
from tests.cdc.reference import parse
from tests.pack import odd
from tests.pack.made_up import combed, extremes, made_up
from tests.support import noise, photo

# The options of fuzz/pack.c.
MODEL_SHIFT, PACK, FORGE = 2, 16, 32
TWO_THREADS = 0x80
IN_THE_RECIPE = bytes([1, 0, 1])  # a place, and a change


def files() -> Iterator[bytes]:
    image = photo(24, 40)
    for entropy in "huffman", "arithmetic":
        yield codec.encode(image, entropy=entropy, progressive=False, restart_interval=2)
        yield codec.encode(image, entropy=entropy, progressive=True, subsampling="4:2:2")
    yield codec.encode(noise((16, 16), 12), bits=12, hierarchical=2)
    for script in odd.SEQUENTIAL, odd.PROGRESSIVE:
        yield odd.odd_jpeg(script, odd.random_changes(0), interval=9)
    plain = codec.encode(image, effort="fast", restart_interval=1)
    yield odd.with_thumbnail(plain, plain[:-99]) + noise(300).tobytes()
    yield plain.replace(b"\xff\xd1", b"\xff\x05").replace(b"\xff\xd3", b"stray\xff\xd3")


def seeds() -> Iterator[bytes]:
    for number, file in enumerate(files()):
        tier, model, mode = number % 3, number % len(EFFORTS), number // 3
        yield bytes([tier, PACK]) + file
        yield bytes([tier, PACK | FORGE]) + IN_THE_RECIPE + file
        payload = parse(codec.jpeg.pack(file, effort=EFFORTS[model])).payload
        yield bytes([TWO_THREADS + tier, model << MODEL_SHIFT | mode]) + payload
    # What only the models tell apart: the largest values, odd sampling, and combs.
    largest = made_up(24, 16, ((3, 2), (1, 1), (1, 2), (1, 1)), extremes)
    for file in largest, made_up(256, 16, ((1, 1),), combed):
        for model, effort in enumerate(EFFORTS):
            payload = parse(codec.jpeg.pack(file, effort=effort)).payload
            yield bytes([model, PACK | model << MODEL_SHIFT]) + file
            yield bytes([model, model << MODEL_SHIFT]) + payload
            yield bytes([model, model << MODEL_SHIFT]) + payload[:-30] + b"\xff" * 30
