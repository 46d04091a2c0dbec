"""The hybrid coder: what it keeps, on any image and any machine."""

from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec import _kernels
from codec._formats.cdc.hybrid import recipe
from codec._formats.cdc.hybrid.blocks import COPY, read_grids
from codec._formats.encoder import EFFORTS, TUNES
from codec.metrics import psnr, ssimulacra2
from tests.hybrid.lossy import blocks_file
from tests.hybrid.pictures import extremes, faint, page
from tests.support import (
    SAMPLES,
    images,
    kodak,
    largest_error,
    noise,
    photo,
    pillow_decode,
    pillow_encode,
)

DEPTHS = (1, 5, 8, 12, 16)


def hybrid(image, **options):
    return codec.encode(image, "hybrid", **options)


def rms_error(a, b):
    assert (a.shape, a.dtype) == (b.shape, b.dtype)
    return np.sqrt(np.mean(np.square(a - b.astype(float))))


@settings(max_examples=15)
@given(images(bits=DEPTHS))
def test_lossless_is_exact(case):
    image, bits = case
    pixels = codec.decode(hybrid(image, lossless=True, bits=bits))
    assert pixels.dtype == image.dtype
    assert np.array_equal(pixels, image)


@pytest.mark.parametrize(("effort", "max_side"), [("fast", 70), ("balanced", 24), ("best", 12)])
@settings(max_examples=20)
@given(st.data(), st.sampled_from(TUNES))
def test_a_fine_step_is_close_and_alpha_is_exact(effort, max_side, data, tune):
    image, bits = data.draw(images(bits=DEPTHS, max_side=max_side))
    pixels = codec.decode(blocks_file(image, -1, bits=bits, effort=effort, tune=tune))
    assert rms_error(pixels, image) <= 0.02 * 2**bits
    if np.atleast_3d(image).shape[2] % 2 == 0:
        assert np.array_equal(pixels[:, :, -1], image[:, :, -1])


@pytest.mark.parametrize("size", [(1, 1), (1, 67), (67, 1), (4, 5), (63, 65), (64, 64), (2, 800)])
def test_sizes_around_those_of_cells_roots_and_tiles(tier, size):
    image = photo(*size)
    assert rms_error(codec.decode(blocks_file(image, 2)), image) < 2.5


@pytest.mark.parametrize(("effort", "bits"), [("fast", 8), ("fast", 16), ("balanced", 16)])
@pytest.mark.parametrize("name", extremes(1, 1, 8))
def test_extreme_pictures_do_not_overflow(name, effort, bits):
    """Large blocks have the largest coefficients, and `fast` can afford a whole root."""
    side = 64 if effort == "fast" else 16
    image, unit = extremes(side, side, bits)[name], 2 ** (bits - 8)
    finest, coarse = (
        codec.decode(blocks_file(image, step, bits=bits, effort=effort)) for step in (None, 6)
    )
    assert rms_error(finest, image) < unit / 2
    assert largest_error(finest, image) <= 6 * unit
    assert rms_error(coarse, image) < 40 * unit


def test_sixteen_bits_go_beyond_eight():
    """Rounding to eight bits leaves 59 dB."""
    image = photo(48, 64).astype(np.uint16) << 8 | noise((48, 64, 3))
    assert psnr(image, codec.decode(blocks_file(image, None, bits=16)), data_range=65535) > 70


def test_smooth_deep_pictures_gain_from_every_finer_step():
    """Their largest coefficient is a great many steps, and must not crowd out the small ones."""
    y, x = np.mgrid[:64, :64]
    surface = 32768 + 30000 * np.sin(x / 23) * np.cos(y / 31) + noise((64, 64)) / 32
    image = surface.astype(np.uint16)
    decoded = (codec.decode(blocks_file(image, step, bits=16)) for step in (2, 1, 0, -1))
    assert np.diff([psnr(image, each, data_range=65535) for each in decoded]).min() > 3


@pytest.mark.parametrize("least", [0, 30000, 65280])
@pytest.mark.parametrize("channels", [1, slice(None)], ids=["grey", "colour"])
def test_a_faint_deep_picture_costs_what_its_contrast_would_in_eight_bits(least, channels):
    shallow = photo(48, 64)[:, :, channels]
    deep = faint(shallow, least)
    files = blocks_file(shallow, 3), blocks_file(deep, 3 - 8, bits=16)
    assert len(files[1]) < 1.1 * len(files[0])
    errors = rms_error(codec.decode(files[0]), shallow), rms_error(codec.decode(files[1]), deep)
    assert errors[1] < 1.1 * errors[0]


@pytest.mark.parametrize(
    ("effort", "tune", "image"),
    [
        ("fast", "perceptual", photo(70, 130)),
        ("fast", "psnr", page(70, 130)),
        ("balanced", "perceptual", photo(37, 70)),
        ("balanced", "psnr", page(37, 70)),
        ("best", "psnr", photo(20, 36)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_every_tier_gives_what_the_baseline_gives(effort, tune, image):
    before, results = _kernels.tier(), set()
    try:
        for tier in _kernels.tiers():
            _kernels.set_tier(tier)
            data = blocks_file(image, 4, effort=effort, tune=tune, tile_roots=(1, 1))
            results.add((data, codec.decode(data).tobytes()))
    finally:
        _kernels.set_tier(before)
    assert len(results) == 1
    assert psnr(image, codec.decode(data)) > 25


def test_each_effort_beats_openjpeg_and_the_one_before():
    image = photo(96, 96)
    theirs = pillow_encode(
        image, "JPEG2000", irreversible=True, mct=1, no_jp2=True, quality_layers=[20]
    )

    def merit(data, pixels):
        """Near this rate, twice the bytes are worth about five decibels."""
        return psnr(image, pixels) - 5 * np.log2(len(data))

    ours = [blocks_file(image, 4.5, effort=effort) for effort in EFFORTS]
    merits = [merit(theirs, pillow_decode(theirs)), *(merit(d, codec.decode(d)) for d in ours)]
    assert merits == sorted(merits)


@pytest.mark.parametrize("tune", TUNES)
@pytest.mark.parametrize("quality", [50, 90])
def test_quality_looks_like_libjpegs(quality, tune):
    """On small crops. bench/test_hybrid.py holds whole pictures to a closer bound."""
    gaps = [
        ssimulacra2(crop, codec.decode(hybrid(crop, quality=quality, effort="fast", tune=tune)))
        - ssimulacra2(crop, pillow_decode(pillow_encode(crop, quality=quality)))
        for crop in (kodak(number)[200:328, 200:328] for number in range(1, 25, 3))
    ]
    assert abs(np.mean(gaps)) < 6


@pytest.mark.parametrize(
    "image",
    [page(40, 60), noise((20, 20, 3)), noise((30, 30)) & 128, photo(1, 1), photo(24, 32)],
    ids=["text", "noise", "two levels", "one pixel", "photograph"],
)
@pytest.mark.parametrize(
    "control", [{"quality": 50}, {"quality": 100}, {"bpp": 400}, {"target": ("psnr", 60)}], ids=str
)
def test_no_file_is_larger_than_the_lossless_one(image, control):
    assert len(hybrid(image, effort="fast", **control)) <= len(codec.encode(image, "dpcm"))


def test_flat_images_are_tiny():
    flat = np.full((300, 400, 4), 201, np.uint8)
    data = blocks_file(flat, 3)
    assert len(data) < 200
    assert largest_error(codec.decode(data), flat) <= 1


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_text_is_copied(effort):
    image = page(78, 126)
    data = blocks_file(image, 4, effort=effort)
    luma = read_grids(_kernels.CdcFile(data, codec.Limits())).cells[0]
    assert np.mean(luma["mode"] == COPY) > 0.3
    with mock.patch.object(recipe, "looks_like_a_screen", return_value=False):
        plain = blocks_file(image, 4, effort=effort)
    assert len(data) < 0.7 * len(plain)
    assert psnr(image, codec.decode(data)) > psnr(image, codec.decode(plain)) - 1


def test_a_screenshot_is_told_from_a_photograph():
    assert recipe.looks_like_a_screen(codec.decode(SAMPLES / "screenshot.png"))
    assert not recipe.looks_like_a_screen(codec.decode(SAMPLES / "astronaut.png"))
