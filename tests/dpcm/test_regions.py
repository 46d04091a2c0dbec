"""A crop equals slicing, and costs only the tiles that it touches."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec._formats.encoder import EFFORTS
from tests.cdc.reference import build, parse, parse_sequence
from tests.cdc.test_version_2 import CountedFile
from tests.dpcm.reference.records import tiles_of
from tests.support import images, noise, photo

HEIGHT, WIDTH = 1100, 2100  # three tiles by two
TILES = tiles_of(WIDTH, HEIGHT, model=1)
LARGE = np.tile(photo(220, 300)[..., 1], (5, 7)) ^ noise((HEIGHT, WIDTH), 2)
BOXES = [
    (0, 0, 1, 1),
    (WIDTH - 1, HEIGHT - 1, WIDTH, HEIGHT),
    (699, 549, 701, 551),  # where four tiles meet
    (700, 550, 1400, HEIGHT),  # exactly one
    (5, 700, WIDTH, 760),
    (1399, 0, 1400, HEIGHT),
]


def sliced(pixels, box):
    left, top, right, bottom = box
    return pixels[top:bottom, left:right]


@pytest.fixture(scope="module")
def large():
    return codec.encode(LARGE, "dpcm", effort="fast")


@settings(deadline=None)
@given(images(bits=range(1, 17)), st.sampled_from(EFFORTS), st.sampled_from([0, 2]), st.data())
def test_any_crop_of_a_small_picture(case, effort, max_error, data):
    image, bits = case
    file = codec.encode(image, "dpcm", bits=bits, effort=effort, max_error=max_error, nodata=1)
    (top, bottom), (left, right) = (
        sorted(data.draw(st.sets(st.integers(0, side), min_size=2, max_size=2)))
        for side in image.shape[:2]
    )
    box = left, top, right, bottom
    np.testing.assert_array_equal(codec.decode(file, crop=box), sliced(codec.decode(file), box))


@pytest.mark.parametrize("box", BOXES, ids=str)
def test_crops_across_tiles(large, box):
    np.testing.assert_array_equal(codec.decode(large, crop=box), sliced(LARGE, box))


def test_crops_of_a_large_version_1_file_with_alpha():
    """Model 0 has no index, so its tiles are found by the sizes of their records."""
    image = np.dstack([LARGE, LARGE[::-1] // 64])
    tiles = [image[tile] for tile in tiles_of(WIDTH, HEIGHT, model=0)]
    files = [parse(codec.encode(tile, "dpcm", effort="fast")) for tile in tiles]
    payload = b"".join(file.payload for file in files)
    data = build(files[0]._replace(width=WIDTH, height=HEIGHT, payload=payload))
    for box in (0, 0, WIDTH, HEIGHT), (1049, 360, 1051, 740), BOXES[1]:
        np.testing.assert_array_equal(codec.decode(data, crop=box), sliced(image, box))


def test_only_the_tiles_under_a_crop_are_read(large):
    ((_, (layer,)),) = parse_sequence(large).frames
    assert len(layer.pieces) == 1 + len(TILES)  # the index has its own checksum
    file = CountedFile(large)
    codec.decode(file, crop=BOXES[3])
    assert len(layer.pieces[5]) < file.bytes_read < 1.1 * len(layer.pieces[5])


def test_damage_spoils_only_its_tile(large):
    damaged = large[:-100] + bytes([large[-100] ^ 1]) + large[-99:]
    np.testing.assert_array_equal(codec.decode(damaged, crop=BOXES[2]), sliced(LARGE, BOXES[2]))
    with pytest.raises(codec.DecodeError, match="wrong checksum"):
        codec.decode(damaged, crop=BOXES[1])


def test_a_crop_needs_memory_only_for_its_tile(large):
    limits = codec.Limits(max_memory=LARGE.nbytes // 2)
    assert codec.decode(large, crop=BOXES[0], limits=limits, threads=1).shape == (1, 1)


def test_crops_of_predicted_frames_and_bands():
    scene = np.dstack([LARGE, LARGE ^ (np.arange(WIDTH) % 50 == 0)])
    clip = np.stack([scene, scene + 1, scene + 1])
    data = codec.encode_frames(clip, "dpcm", bands=True, effort="fast")
    assert len(data) < 2 * len(codec.encode(LARGE, "dpcm", effort="fast"))
    for box in BOXES[:4]:
        file = CountedFile(data)
        found = codec.decode_frames(file, crop=box, frames=slice(1, 3))
        np.testing.assert_array_equal(found, [sliced(frame, box) for frame in clip[1:]])
        assert file.bytes_read < 0.7 * len(data)
