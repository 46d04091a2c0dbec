"""What callers and other threads can do to the arguments of the kernels."""

from dataclasses import replace

import imagecodecs
import numpy as np
import pytest

import codec
from codec import _kernels
from codec._formats.jpeg.coding import Coding
from codec._formats.jpeg.tuning import tuning
from tests.changing import changing
from tests.support import photo, pillow_encode

FILE = pillow_encode(photo(16, 32))
FOUND = codec.jpeg.read_coefficients(FILE)
ONES = np.ones(4 * 64, np.uint16).tobytes()
SEQUENTIAL = Coding(False, False, 0, False)


@pytest.mark.parametrize("field", vars(FOUND))
@pytest.mark.parametrize(
    "value",
    [None, -1, 2**40, 1.5, "abc", [None] * 3, [[1], [2, 3], 4], [(0, 9)] * 3, np.ones((3, 3))],
    ids=repr,
)
def test_coefficients_with_a_wrong_field(field, value):
    with pytest.raises(codec.CodecError):
        codec.jpeg.write_coefficients(replace(FOUND, **{field: value}))


def test_coefficients_reshaped_in_place():
    found = codec.jpeg.read_coefficients(FILE)
    found.planes[0].resize((1, 8, 8, 8))
    with pytest.raises(codec.CodecError, match="shape"):
        codec.jpeg.write_coefficients(found)


def test_coefficients_with_narrow_numbers_and_unaligned_planes():
    shifted = [np.frombuffer(b"\0" + p.tobytes(), np.int16, offset=1) for p in FOUND.planes]
    odd = replace(
        FOUND,
        planes=[new.reshape(old.shape) for new, old in zip(shifted, FOUND.planes, strict=True)],
        width=np.uint8(32),
        height=np.uint8(16),
        bits=np.uint8(8),
        sampling=np.array(FOUND.sampling, np.uint8),
    )
    assert codec.jpeg.write_coefficients(odd) == codec.jpeg.write_coefficients(FOUND)


def recipe(value):
    return np.full((3, 4, 64), value, np.float32)


def analyse_and_write(pixels, bits, h, v, sharpness, masking, components, strength):
    picture = _kernels.JpegPicture(pixels, bits, h, v, sharpness, masking, 1)
    return picture.write(components, strength, tuning("best", "psnr"), SEQUENTIAL)


RGB, BLOCKS = photo(16, 32), np.ones((2, 64), np.float32)
LOUD, STEEP = np.zeros((2, 2, 4, 8, 8), np.int16)
LOUD[1, 3, 7, 7], STEEP[0, :2, 0, 0] = -1024, (1024, -1024)
# For each kernel, good arguments, and bad values by their position.
KERNELS = {
    _kernels.jpeg_decode: (
        [FILE, RGB.copy(), 8, 0, 0, 1, 1, False, codec.Limits(), 1],
        {1: [RGB[:, :, :2].copy()], 2: [7], 3: [-1, 1], 4: [-1, 1], 5: [0, 2, 3], 6: [2, 3]},
    ),
    _kernels.jpeg_encode_fast: (
        [RGB, b"", ONES, 2, 2, 0, 1],
        {0: [RGB[:, :, :2].copy()], 2: [ONES[:200], bytes(384)], 3: [0, 3, 4], 5: [-1, 65536]},
    ),
    _kernels.jpeg_encode_pyramid: (
        [RGB, 8, b"", b"RGB", b"", (1, 1), False, False, 2, 0, 0, 1],
        {1: [1], 3: [b"R"], 4: [b"1"], 5: [(2, 2)], 6: [True], 8: [0, 18], 9: [8], 10: [3000]},
    ),
    _kernels.jpeg_write_planes: (
        [FOUND.planes[:1], ONES, 32, 16, 8, ((1, 1),), b"\1", SEQUENTIAL, 1],
        {0: [(), (None,), (LOUD,), (STEEP,)], 2: [33], 3: [0], 4: [16], 5: [((5, 1),)], 6: [b""]},
    ),
    analyse_and_write: (
        [RGB, 8, 2, 2, 0.5, None, recipe(1), 1],
        {1: [7], 3: [4], 4: [np.nan], 5: [BLOCKS[0]], 6: [recipe(0), recipe(1)[:2]], 7: [np.inf]},
    ),
    _kernels.jpeg_chroma_detail: ([RGB, 8], {0: [RGB[:, :, :1].copy()]}),
    _kernels.dct_blocks: ([BLOCKS.copy(), False], {0: [BLOCKS.reshape(4, 32)]}),
    _kernels.quantize_blocks: (
        [BLOCKS, BLOCKS[0], np.empty((2, 64), np.int16)],
        {1: [BLOCKS[0, :9]], 2: [np.empty((1, 64), np.int16)]},
    ),
}


@pytest.mark.parametrize("kernel", KERNELS, ids=lambda kernel: kernel.__name__)
def test_kernels_check_their_arguments(kernel):
    good, bad = KERNELS[kernel]
    kernel(*good)
    for at, values in bad.items():
        for value in values:
            with pytest.raises(codec.CodecError):
                kernel(*good[:at], value, *good[at + 1 :])


def test_pixels_that_change_during_an_encode_spoil_no_others():
    image = np.full((32768, 512), 100, np.uint8)
    with changing(image[:, -8:], (0, 255)):
        files = [codec.encode(image, effort="fast", threads=2) for _ in range(8)]
    for data in files:
        assert (codec.decode(data)[:, :-8] == 100).all()


@pytest.mark.parametrize(
    "options",
    [
        {"effort": "balanced"},
        {"effort": "best", "tune": "perceptual"},
        {"effort": "best", "tune": "psnr", "entropy": "arithmetic"},
        {"hierarchical": 3},
        {"lossless": True, "predictor": 7},
        {"lossless": True, "hierarchical": 2},
    ],
    ids=str,
)
@pytest.mark.parametrize("bits", [8, 12])
def test_pixels_that_change_after_the_checks_give_a_whole_file(monkeypatch, bits, options):
    """Each kernel finds the right quarter full of new noise, too loud for 12 bits."""
    image = photo(64, 256).astype(np.uint16) << 4 if bits == 12 else photo(64, 256).copy()
    expected = codec.decode(codec.encode(image, bits=bits, **options))
    rng = np.random.default_rng(0)

    def scribble():
        peak = np.iinfo(image.dtype).max
        image[:, 192:] = rng.choice([0, peak // 2, peak], (64, 64, 3))

    def meddling(kernel):
        def call(pixels, *arguments):
            assert np.shares_memory(pixels, image)
            scribble()
            result = kernel(pixels, *arguments)
            scribble()
            return result

        return call

    for name in "JpegPicture", "jpeg_encode_pyramid":
        monkeypatch.setattr(_kernels, name, meddling(getattr(_kernels, name)))
    found = codec.decode(codec.encode(image, bits=bits, **options))
    assert not np.array_equal(found, expected)
    assert codec.metrics.psnr(expected[:, :128], found[:, :128], data_range=1 << bits) > 25


def test_samples_out_of_range_are_stored_as_the_largest():
    loud = np.array([[[5], [65535], [4096], [9]]], np.uint16)
    data = _kernels.jpeg_encode_pyramid(
        loud, 12, b"\xff\xd8", b"\1", b"", (1, 1), False, False, 1, 1, 0, 1
    )
    assert imagecodecs.jpeg8_decode(data).tolist() == [[5, 4095, 4095, 9]]
