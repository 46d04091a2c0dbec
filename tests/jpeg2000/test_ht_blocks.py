"""The block coder of HTJ2K. Without levels, a picture's samples are its blocks' coefficients."""

import re

import imagecodecs
import numpy as np
import pytest

import codec
from codec import _kernels
from tests.jpeg2000.ht_streams import HT, ONE_BLOCK, PASS_COUNTS, only_block
from tests.jpeg2000.streams import COD, QCD, Stream, TilePart, header_bytes

CAUSAL = 0x08
# Small blocks end their streams in every way, and the others have odd sides or the longest rows.
SHAPES = [((4, 4), 127, 126), ((8, 4), 94, 61), ((64, 64), 229, 99), ((1024, 4), 1061, 13)]
SHAPES += [((4, 1024), 7, 1027)]


def coefficients(width, height, bits, share, seed=0):
    """Magnitudes of every length. Many are powers of two, whose codes are ones that get stuffed."""
    random, shape = np.random.default_rng(seed), (height, width)
    limits = 1 << random.integers(bits, size=shape)
    magnitudes = np.where(random.random(shape) < 0.5, limits, random.integers(1, limits + 1))
    signs = np.where(random.random(shape) < 0.7, -1, 1)
    return (magnitudes * signs * (random.random(shape) < share)).astype(np.int16)


@pytest.mark.parametrize(("bits", "share"), [(1, 0.003), (2, 0.2), (7, 0.9), (12, 1), (15, 0.5)])
@pytest.mark.parametrize(("block", "width", "height"), SHAPES)
def test_openjph_and_every_tier_agree_on_what_we_write(tier, block, width, height, bits, share):
    image = coefficients(width, height, bits, share)
    data = codec.encode(image, "htj2k", block=block, **ONE_BLOCK)
    np.testing.assert_array_equal(imagecodecs.htj2k_decode(data), image)
    np.testing.assert_array_equal(codec.decode(data), image)
    _kernels.set_tier("baseline")
    assert codec.encode(image, "htj2k", block=block, **ONE_BLOCK) == data


@pytest.mark.parametrize(("side", "bits", "share"), [(4, 1, 0.05), (8, 3, 0.03), (16, 9, 0.3)])
def test_no_ending_makes_a_marker_or_upsets_openjpeg(side, bits, share):
    image = coefficients(700, 700, bits, share)
    data = codec.encode(image, "htj2k", block=side, **ONE_BLOCK)
    (part,) = Stream.of(data).parts
    assert not re.search(rb"\xff[\x90-\xff]", part.data)
    np.testing.assert_array_equal(imagecodecs.jpeg2k_decode(data, numthreads=1), image)


@pytest.mark.parametrize(("bits", "share"), [(1, 0.003), (2, 0.2), (7, 0.9), (14, 1)])
def test_we_read_what_openjph_writes(tier, bits, share):
    image = coefficients(229, 99, bits, share)
    np.testing.assert_array_equal(codec.decode(imagecodecs.htj2k_encode(image)), image)


def one_block(image, change=lambda cleanup: cleanup, passes=1, refinement=b"", style=0):
    """The image as a cleanup pass. If there are more passes, they add a plane below it."""
    data = codec.encode(image, "htj2k", block=64, **ONE_BLOCK)
    _, zero_planes, cleanup = only_block(data)
    cleanup = change(cleanup)
    header = "11" + zero_planes * "0" + "1" + PASS_COUNTS[passes] + "1" * 12 + "0"
    header += f"{len(cleanup):015b}"
    stream = Stream.of(data).patched(COD, 8, "B", HT | style)
    if passes > 1:
        header += f"{len(refinement):0{13 + passes}b}"
        stream = stream.patched(QCD, 1, "B", stream[QCD][1] + (1 << 3))
    stream.parts[:] = [TilePart(0, header_bytes(header) + cleanup + refinement)]
    return bytes(stream)


@pytest.mark.parametrize("passes", [2, 3])
@pytest.mark.parametrize("style", [0, CAUSAL])
@pytest.mark.parametrize(("width", "height", "size"), [(64, 64, 900), (37, 23, 30), (5, 6, 1)])
def test_refinement_passes_are_openjphs(tier, width, height, size, style, passes):
    """Any bytes refine a block, so long as their stuffed bits are zeros. Too few end in zeros."""
    image = coefficients(width, height, 5, 0.15)
    chosen = np.random.default_rng(size).choice([0, 0x21, 0x7E, 0x7F, 0x90, 0xB5, 0xFF], size)
    refinement = re.sub(rb"\xff[\x80-\xff]|\xff$", b"\xff\x7f", bytes(chosen.tolist()))
    data = one_block(image, passes=passes, refinement=refinement, style=style)
    decoded = codec.decode(data)
    np.testing.assert_array_equal(decoded, imagecodecs.htj2k_decode(data))
    np.testing.assert_array_equal(abs(decoded) >> 1, abs(image))
    assert np.any(decoded[image == 0])


def with_suffix_size(cleanup, size):
    return cleanup[:-2] + bytes([cleanup[-2] & 0xF0 | size & 0xF, size >> 4])


def suffix_size(cleanup):
    return cleanup[-1] << 4 | cleanup[-2] & 0xF


DAMAGE = {
    "one byte": lambda cleanup: cleanup[-1:],
    "a suffix of one byte": lambda cleanup: with_suffix_size(cleanup, 1),
    "a suffix beyond the start": lambda cleanup: with_suffix_size(cleanup, len(cleanup) + 1),
    "too few codes": lambda cleanup: cleanup[: -suffix_size(cleanup)] + b"\0\x02\0",
    "too few magnitudes": lambda cleanup: (
        cleanup[: -suffix_size(cleanup) - 3] + cleanup[-suffix_size(cleanup) :]
    ),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_damage_is_an_error(tier, damage):
    image = coefficients(32, 32, 7, 0.9)
    np.testing.assert_array_equal(codec.decode(one_block(image)), image)
    with pytest.raises(codec.DecodeError, match="bad code block"):
        codec.decode(one_block(image, DAMAGE[damage]))


@pytest.mark.parametrize("magnitude", [256, 257])
def test_a_magnitude_beyond_the_planes_is_an_error(tier, magnitude):
    """The first fits the bound on exponents, and the second does not."""
    small, large = np.full((4, 4), 127, np.int8), np.zeros((4, 4), np.int16)
    large[0, 0] = magnitude
    planes, _, _ = only_block(codec.encode(small, "htj2k", **ONE_BLOCK))
    large <<= planes - 8
    _, _, cleanup = only_block(codec.encode(large, "htj2k", **ONE_BLOCK))
    with pytest.raises(codec.DecodeError, match="bad code block"):
        codec.decode(one_block(small, lambda _: cleanup))
