"""The fast encoder and the sequential decoder, against libjpeg-turbo."""

import io
import subprocess

import cv2
import imagecodecs
import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from tests.support import (
    SAMPLES,
    extra_memory,
    images,
    kodak,
    largest_error,
    noise,
    photo,
    pillow_decode,
    pillow_encode,
    program,
)

SUBSAMPLINGS = ["4:4:4", "4:2:2", "4:2:0", "4:4:0", "4:1:1"]


def fast(image, **options):
    return codec.encode(image, effort="fast", **options)


def turbo(image, quality, subsampling):
    options = {"subsampling": subsampling.replace(":", "")} if image.ndim == 3 else {}
    return imagecodecs.jpeg8_encode(np.ascontiguousarray(image), quality, **options)


def assert_as_good_as_turbo(image, quality, subsampling):
    ours, theirs = (
        fast(image, quality=quality, subsampling=subsampling),
        turbo(image, quality, subsampling),
    )
    assert len(ours) <= 1.01 * len(theirs)
    psnr = [codec.metrics.psnr(image, pillow_decode(data)) for data in (ours, theirs)]
    assert psnr[0] >= psnr[1] - 0.05


@given(images(channels=(1, 3), max_side=70), st.sampled_from(SUBSAMPLINGS), st.integers(1, 100))
def test_pixels_are_exactly_pillows(tier, case, subsampling, quality):
    image, _ = case
    for data in (
        turbo(image, quality, subsampling),
        fast(image, quality=quality, subsampling=subsampling),
    ):
        assert np.array_equal(codec.decode(data), pillow_decode(data))


@pytest.mark.parametrize("subsampling", SUBSAMPLINGS)
@pytest.mark.parametrize("quality", [20, 98])
def test_long_scans_are_exactly_pillows(tier, subsampling, quality):
    data = turbo(photo(301, 523), quality, subsampling)
    assert np.array_equal(codec.decode(data), pillow_decode(data))


@pytest.mark.parametrize("subsampling", SUBSAMPLINGS)
@pytest.mark.parametrize("quality", [10, 50, 75, 90, 100])
def test_size_and_psnr_match_turbo(subsampling, quality):
    assert_as_good_as_turbo(photo(301, 523), quality, subsampling)
    assert_as_good_as_turbo(photo(301, 523)[:, :, 1], quality, subsampling)


@pytest.mark.parametrize("number", range(1, 25))
def test_size_and_psnr_match_turbo_on_kodak(number):
    for quality, subsampling in (30, "4:2:2"), (75, "4:2:0"), (90, "4:4:4"), (100, "4:4:4"):
        assert_as_good_as_turbo(kodak(number), quality, subsampling)


@pytest.mark.parametrize("subsampling", SUBSAMPLINGS)
def test_bytes_depend_on_neither_tier_nor_threads(tier, subsampling):
    image = photo(1001, 1203)
    data = fast(image, subsampling=subsampling, threads=3)
    pixels = codec.decode(data, threads=3)
    codec._kernels.set_tier("baseline")
    assert data == fast(image, subsampling=subsampling, threads=1)
    assert np.array_equal(pixels, pillow_decode(data))


@pytest.mark.parametrize("size", [(1, 1), (1, 300), (300, 1), (17, 33), (3000, 4000)])
def test_other_decoders_read_our_files(size):
    data = fast(photo(*size))
    expected = codec.decode(data)
    assert np.array_equal(pillow_decode(data), expected)
    assert np.array_equal(
        cv2.imdecode(np.frombuffer(data, np.uint8), cv2.IMREAD_COLOR_RGB), expected
    )
    djpeg = subprocess.run([program("djpeg")], input=data, capture_output=True, check=True)
    assert not djpeg.stderr
    assert np.array_equal(pillow_decode(djpeg.stdout), expected)


def test_extreme_blocks_do_not_overflow(tier):
    basis = codec.transforms.idct8x8(np.eye(64).reshape(64, 8, 8)) > 0
    grey = np.hstack([*basis, *~basis]).astype(np.uint8) * 255
    for image in grey, np.dstack([grey, grey, ~grey]), np.dstack([grey, ~grey, ~grey]):
        assert (
            largest_error(pillow_decode(fast(image, quality=100, subsampling="4:4:4")), image) <= 3
        )


@pytest.mark.parametrize("interval", [1, 3, 40, 65535])
def test_restart_markers_keep_the_pixels(interval):
    data = fast(photo(100, 600), restart_interval=interval)
    assert data.count(b"\xff\xd0") == -(-((38 * 7 - 1) // interval) // 8)
    assert np.array_equal(pillow_decode(data), pillow_decode(fast(photo(100, 600))))
    assert np.array_equal(codec.decode(data), pillow_decode(data))


def test_long_runs_and_optimised_tables(tier):
    image = noise((64, 64))
    for kept in ([63], [17, 34, 51], [16, 33, 50, 63], [48]):
        table = np.full(64, 2000)
        table[[0, *kept]] = 1
        table = codec.transforms.unzigzag(table)
        data = fast(image, qtables=table)
        coefficients = codec.transforms.dct8x8(image.reshape(8, 8, 8, 8).swapaxes(1, 2) - 128.0)
        expected = codec.transforms.idct8x8(coefficients * (table == 1)).swapaxes(1, 2) + 128
        assert largest_error(pillow_decode(data), expected.reshape(64, 64).round()) <= 1
        assert np.array_equal(codec.decode(data), pillow_decode(data))
    data = pillow_encode(photo(), optimize=True, quality=95)
    assert np.array_equal(codec.decode(data), pillow_decode(data))


def test_custom_tables_are_written_as_given():
    tables = noise((3, 64)) | 1
    written = PIL.Image.open(io.BytesIO(fast(photo(), qtables=tables))).quantization
    assert list(written.values()) == tables.tolist()


def test_memory_is_a_few_rows():
    setup = """
image = np.tile(np.arange(250, dtype=np.uint8), (4000, 16, 3)).reshape(4000, 4000, 3)
data = codec.encode(image[:, :, :], effort="fast", quality=10)
out = np.ones_like(image)
codec.decode(codec.encode(image[:8], effort="fast"))"""
    assert extra_memory(setup, "codec.decode(data, out=out)") < 4e6
    assert extra_memory(setup, "codec.encode(image, effort='fast', quality=10)") < 6e6


@pytest.mark.parametrize("quality", [75, 90, 98])
@pytest.mark.parametrize("subsampling", SUBSAMPLINGS[:3])
def test_former_jpegs_and_graphics_match_turbo_too(quality, subsampling):
    former = pillow_decode(pillow_encode(photo(256, 256)))
    for image in former, codec.decode(SAMPLES / "screenshot.png"):
        assert_as_good_as_turbo(image, quality, subsampling)
