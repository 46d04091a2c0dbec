"""The Part 1 block coder against OpenJPEG's. `fuzz/ebcot.c` checks its cuts pass by pass."""

import imagecodecs
import numpy as np
import pytest

import codec
from tests.jpeg2000.streams import by_opj_compress, decoded
from tests.support import noise, photo

BYPASS, RESET, TERMINATE_ALL, CAUSAL, PREDICTABLE, SEGMENTATION_SYMBOLS = (1 << i for i in range(6))

# Whole and partial stripes, and groups of 16 columns.
SHAPES = [(1, 1), (3, 5), (4, 16), (7, 17), (64, 64), (33, 47), (130, 2)]


def samples(shape, kind):
    """Around the middle, so that without a transform they are the coefficients."""
    random = np.random.default_rng(shape)
    values = {
        "noise": random.integers(-(2**15), 2**15, shape),
        "texture": random.laplace(0, 6, shape),
        "specks": random.integers(-900, 900, shape) * (random.random(shape) < 0.02),
        "stripes": np.indices(shape).sum(0) % 2 * 510 - 255,
    }
    return (values[kind] + 2**15).astype(np.uint16)


@pytest.mark.parametrize("kind", ["noise", "texture", "specks", "stripes"])
@pytest.mark.parametrize("shape", SHAPES)
def test_each_reads_the_blocks_of_the_other(shape, kind):
    image = samples(shape, kind)
    theirs = imagecodecs.jpeg2k_encode(image, codecformat="j2k", reversible=True, resolutions=1)
    ours = codec.encode(image, "jpeg2000", lossless=True, levels=0, boxes=False)
    np.testing.assert_array_equal(decoded(theirs), image)
    np.testing.assert_array_equal(imagecodecs.jpeg2k_decode(ours), image)
    assert len(ours) <= len(theirs)


@pytest.mark.parametrize("block", ["1024,4", "4,1024", "16,8"])
@pytest.mark.parametrize("style", [BYPASS | CAUSAL, BYPASS | RESET | PREDICTABLE, 63])
def test_styles_in_blocks_of_extreme_shapes(style, block):
    image = photo(22, 1030)[:, :, 1]
    image = image.T.copy() if block == "4,1024" else image.copy()
    data = by_opj_compress(image, f"-n 2 -M {style} -b {block}")
    np.testing.assert_array_equal(decoded(data), image)


@pytest.mark.parametrize("style", [SEGMENTATION_SYMBOLS, PREDICTABLE | TERMINATE_ALL])
def test_a_damaged_block_keeps_its_sound_planes(style):
    image = noise((64, 64))
    data = by_opj_compress(image, f"-n 1 -M {style}")
    # A plane of noise takes an eighth of the bytes, so this lies in the third from the bottom.
    at = len(data) * 11 // 16
    damaged = data[:at] + bytes(4) + data[at + 4 :]
    with pytest.raises(codec.DecodeError, match="bad code block"):
        decoded(damaged)
    with pytest.warns(codec.CodecWarning, match="bad code block"):
        errors = decoded(damaged, partial=True) - image.astype(int)
    assert 4 <= np.abs(errors).max() < 8


def test_a_segmentation_symbol_that_openjpeg_cuts_short_is_no_damage():
    data = by_opj_compress(photo()[:, :, 1].copy(), f"-n 3 -b 8,8 -r 4 -M {SEGMENTATION_SYMBOLS}")
    np.testing.assert_array_equal(decoded(data), imagecodecs.jpeg2k_decode(data))
