"""The kernels against a plain decoder of docs/spec/dpcm.md, on pixels and on where the bits go."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec._formats.encoder import EFFORTS
from tests.dpcm.reference.records import Decoded, tiles_of
from tests.support import images, noise, photo

HERE = Path(__file__).parent
FILES = [*sorted(HERE.glob("files/*.cdc")), *sorted(HERE.parent.glob("stored/dpcm-*.cdc"))]
# Predicting a megapixel in Python takes half a minute. `test_uneven_tiles` stands in for that file.
QUICK_FILES = [path for path in FILES if "stripes" not in path.name]
SEQUENCES = sorted(HERE.parent.glob("stored/frames/dpcm-*.cdc"))
STORED, HUFFMAN, MEDIAN, COARSE_FIT, FINE_FIT, LEVELS, COLOURS, COPY, MOVED, LATTICE = range(10)
SNAPPED, FRAME, BAND = 10, 16, 32
PREDICTORS = [("fast", MEDIAN), ("balanced", COARSE_FIT), ("best", FINE_FIT)]
CONTAINER_PARTS = ("header", "metadata", "checksum")


def checked(data):
    reference = Decoded(data)
    np.testing.assert_array_equal(codec.decode_frames(data), reference.frames)
    parts = codec.bit_budget(data)
    assert sum(parts.values()) == 8 * len(data)
    payload_parts = {name: bits for name, bits in parts.items() if name not in CONTAINER_PARTS}
    assert payload_parts == {name: 8 * size for name, size in reference.sizes.items() if size}
    return reference


def deepened(image, bits):
    fine = image.astype(np.uint16) * 256 + noise(image.shape)
    return (fine >> 16 - bits).astype(np.uint16 if bits > 8 else np.uint8)


@pytest.mark.parametrize(
    "path", QUICK_FILES + SEQUENCES, ids=lambda path: path.stem.rpartition("-")[0]
)
def test_stored_files(path):
    checked(path.read_bytes())


@settings(max_examples=60, deadline=None)
@given(
    images(bits=range(1, 17), max_side=14),
    st.sampled_from(EFFORTS),
    st.sampled_from([0, 0, 1, 6, 900]),
)
def test_any_small_picture(case, effort, max_error):
    image, bits = case
    checked(codec.encode(image, "dpcm", bits=bits, effort=effort, max_error=max_error))


@pytest.mark.parametrize(("effort", "kind"), PREDICTORS)
@pytest.mark.parametrize(("bits", "channels"), [(5, 3), (8, 3), (8, 1), (16, 3)])
def test_a_fractional_bound_on_several_blocks_with_clipped_samples(effort, kind, bits, channels):
    stretched = np.clip(photo(6, 140)[..., :channels] * 1.6 - 90, 0, 255)
    image = deepened(stretched, bits)
    data = codec.encode(image, "dpcm", bits=bits, effort=effort, quality=40)
    assert kind in checked(data).kinds


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("max_error", [0, 2])
@pytest.mark.parametrize("bits", [8, 14])
def test_repeats_among_predicted_pixels(effort, max_error, bits):
    image = np.tile(deepened(photo(14, 22), bits), (1, 3, 1))
    data = codec.encode(image, "dpcm", bits=bits, effort=effort, max_error=max_error)
    assert checked(data).sizes["repeats"] > 0


@pytest.mark.parametrize("effort", EFFORTS)
def test_palettes_under_alpha(effort):
    grey = photo(12, 40)[..., 1]
    colours = np.dstack([noise((256, 3))[grey // 8], grey])
    assert COLOURS in checked(codec.encode(colours, "dpcm", effort=effort)).kinds
    levels = (grey // 4).astype(np.uint16) * 1000
    assert LEVELS in checked(codec.encode(levels, "dpcm", effort=effort)).kinds


def alike(image, bits, count=2):
    """Pictures that share a grain, which only a reference can predict."""
    grainy = deepened(image // 2 + noise(image.shape, 6), bits)
    return np.stack([grainy + noise(image.shape, bits - 6, seed) for seed in range(count)])


@pytest.mark.parametrize(("effort", "kind"), PREDICTORS)
@pytest.mark.parametrize(("bits", "channels"), [(8, 3), (8, 1), (16, 3)])
def test_the_frame_before_under_a_fractional_bound(effort, kind, bits, channels):
    clip = alike(photo(10, 70)[..., :channels], bits)
    data = codec.encode_frames(clip, "dpcm", bits=bits, effort=effort, quality=97)
    assert kind | FRAME in checked(data).kinds


@pytest.mark.parametrize("channels", [1, 3])
def test_huffman_codes_of_the_changes(channels):
    clip = alike(photo(10, 70)[..., :channels], 9)
    data = codec.encode_frames(clip, "dpcm", bits=9, effort="fast")
    assert HUFFMAN | FRAME in checked(data).kinds


@pytest.mark.parametrize(("effort", "kind"), PREDICTORS[1:])
def test_both_references(effort, kind):
    # The sum of what lasts in each band, and of what the bands of a frame share.
    lasting, shared = noise((1, 24, 70, 2), 6), noise((2, 24, 70, 1), 6, seed=1)
    data = codec.encode_frames(lasting + shared, "dpcm", bands=True, effort=effort)
    assert {kind | BAND, kind | FRAME | BAND} <= checked(data).kinds


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("max_error", [0, 2])
def test_repeats_of_the_frame_before_under_a_copied_alpha(effort, max_error):
    clip = np.tile(noise((20, 10, 4)), (2, 1, 4, 1))
    clip[1, 5:9, 7:22, :3] = photo(4, 15)
    reference = checked(codec.encode_frames(clip, "dpcm", effort=effort, max_error=max_error))
    assert reference.sizes["repeats"] > 0
    assert COPY | FRAME in reference.kinds


@pytest.mark.parametrize("channels", [1, 4])
def test_motion(channels):
    scene = alike(np.dstack([photo(44, 50)] * 2)[..., :channels], 8)
    data = codec.encode_frames([scene[0, 2:35, 1:42], scene[1, 1:34, 3:44]], "dpcm")
    assert MOVED | FRAME in checked(data).kinds


def test_levels_of_the_frame_before():
    clip = alike(photo(20, 40)[..., 1], 8).astype(np.uint16) // 4 * 1000
    clip[0, ::5, ::3] += 1  # between the levels of the next frame
    clip[0, 0, 0] = 65535  # and above them
    assert LEVELS | FRAME in checked(codec.encode_frames(clip, "dpcm")).kinds


@pytest.mark.parametrize("nodata", [0, 1, 100, 254, 255])
def test_lattices(nodata):
    clip = alike(photo(12, 30), 8)
    clip[:, 4, :12] = np.array([0, 1, 2, 3, 97, 100, 101, 251, 252, 253, 254, 255])[:, None]
    kinds = checked(codec.encode_frames(clip, "dpcm", max_error=2, nodata=nodata)).kinds
    assert {LATTICE, LATTICE | FRAME} <= kinds


def test_a_void_far_from_the_data():
    clip = alike(photo(12, 30)[..., 1], 12)
    clip[:, 4:8, :12] = 9999
    kinds = checked(codec.encode_frames(clip, "dpcm", max_error=2, nodata=9999)).kinds
    assert {SNAPPED, SNAPPED | FRAME} <= kinds


@pytest.mark.parametrize(("rows", "model", "count"), [(511, 0, 6), (770, 1, 10)])
def test_uneven_tiles(rows, model, count):
    """Each tile is flat, and so quick to decode, only if the encoder cuts where the spec says."""
    image = np.zeros((rows, 4099, 2), np.uint8)
    tiles = tiles_of(4099, rows, model)
    for number, tile in enumerate(tiles):
        image[tile] = number, 100 + number
    assert len(tiles) == count
    assert checked(codec.encode(image, "dpcm")).kinds == {LEVELS, STORED}
