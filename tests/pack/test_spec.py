"""The plain unpacker and decoders of the specs give back what was packed."""

import numpy as np
import pytest
import xxhash

import codec
from codec._formats.encoder import EFFORTS
from codec.jpeg import pack
from tests.pack import odd, reference
from tests.pack.made_up import MODEL_CASES, model_case
from tests.pack.reference import models
from tests.support import noise, photo, pillow_encode


def cases():
    rgb = photo(32, 48)
    yield "sequential", pillow_encode(rgb, restart_marker_blocks=2, comment=b"a comment " * 9)
    yield "progressive", pillow_encode(rgb, progressive=True)
    yield "12 bits", codec.encode(noise((16, 16), 12), bits=12, qtables=[[300] * 64])
    for progressive in False, True:
        options = {"entropy": "arithmetic", "progressive": progressive, "restart_interval": 4}
        yield f"arithmetic {progressive}", codec.encode(rgb, **options)
    for name, script in ("sequential", odd.SEQUENTIAL), ("progressive", odd.PROGRESSIVE):
        yield f"odd {name}", odd.odd_jpeg(script, odd.random_changes(7), interval=9)


CASES = dict(cases())


@pytest.mark.parametrize("name", CASES)
def test_the_plain_unpacker(name):
    original = CASES[name] + b"a trailer"
    plain = odd.grey_blocks()[0] if name.startswith("odd") else original
    planes = [np.reshape(p, (*p.shape[:2], 64)) for p in codec.jpeg.read_coefficients(plain).planes]
    assert reference.unpack(pack(original, effort="fast"), lambda *_: planes) == original


@pytest.mark.parametrize("size", [2, 3, 7, 12, 31, 32, 33, 95, 70_000])
def test_the_hash_and_the_text(size):
    original = (b"\xff\xd8" + noise(size // 30).tobytes() + b"text " * size)[:size]
    parts = reference.parts_of(pack(original))
    assert (parts.hash, parts.rest) == (xxhash.xxh64_digest(original), original)


@pytest.mark.parametrize("name", MODEL_CASES)
@pytest.mark.parametrize("effort", EFFORTS)
def test_the_plain_decoders(effort, name):
    packed = pack(model_case(name), effort=effort)
    assert reference.parts_of(packed).pictures
    assert reference.unpack(packed, models.read_blocks) == model_case(name)


def test_stripes_lie_where_the_spec_says_and_are_padded():
    picture = np.zeros((8 * 37, 8 * 443), np.uint8)
    picture[8 * 15 : 8 * 17, :16] = photo(16, 16)[..., 1]
    original = pillow_encode(picture)
    packed = pack(original, effort="fast")
    assert models.stripe_edges(reference.parts_of(packed).pictures[0]) == (443, [0, 16, 37])
    assert reference.unpack(packed, models.read_blocks) == original
