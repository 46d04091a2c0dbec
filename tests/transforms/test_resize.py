import math

import numpy as np
import PIL.Image
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec import _kernels
from codec._pixels.resample import FILTERS, reduce, resample
from codec.metrics import psnr
from codec.transforms import resize
from tests.support import images, largest_error, noise, photo

SHAPES = {
    "lanczos": (3, lambda x: np.sinc(x) * np.sinc(x / 3)),
    "bilinear": (1, lambda x: 1 - abs(x)),
}
SIDES = st.integers(1, 70)


def matrix(length, count, filter, start, end):
    radius, shape = SHAPES[filter]
    step = (end - start) / count
    centres = start + (np.arange(count) + 0.5) * step
    distances = (np.arange(length) + 0.5 - centres[:, None]) / max(step, 1)
    weights = np.where(abs(distances) < radius, shape(distances), 0)
    return weights / weights.sum(axis=1, keepdims=True)


def reference(image, size, bits, filter="lanczos", linear=False, part=None):
    """In doubles, with whole matrices. Returns colours and alpha, which is the peak if absent."""
    peak, samples = 2**bits - 1, np.atleast_3d(image) / (2**bits - 1)
    height, width, channels = samples.shape
    left, top, right, bottom = part or (0, 0, width, height)
    across, down = (
        matrix(width, size[0], filter, left, right),
        matrix(height, size[1], filter, top, bottom),
    )
    colors = samples[:, :, : 3 if channels >= 3 else 1]
    alpha = samples[:, :, -1:] if channels % 2 == 0 else np.ones((height, width, 1))
    if linear:
        colors = np.where(colors <= 0.04045, colors / 12.92, ((colors + 0.055) / 1.055) ** 2.4)
    colors, alpha = (
        np.moveaxis(down @ np.moveaxis(each, 2, 0) @ across.T, 0, 2)
        for each in (colors * alpha, alpha)
    )
    colors = (colors / np.maximum(alpha, 1e-9)).clip(0, 1)
    if linear:
        colors = np.where(colors <= 0.0031308, colors * 12.92, 1.055 * colors ** (1 / 2.4) - 0.055)
    return colors * peak, alpha.clip(0, 1) * peak


def check_against_reference(result, bits, colors, alpha):
    result, peak = np.atleast_3d(result), 2**bits - 1
    # Rounding, and then the weights' own: 14 bits for 8-bit samples, and floats for deeper ones.
    tolerance = 0.6 if bits <= 12 else 1
    if result.shape[2] % 2 == 0:
        assert abs(result[:, :, -1:] - alpha).max() <= tolerance
    errors = abs(result[:, :, : colors.shape[2]] - colors) * (alpha / peak) * (alpha > 0.51)
    assert errors.max() <= tolerance


@settings(max_examples=150)
@given(
    images(bits=(3, 8, 12, 16), max_side=70),
    st.tuples(SIDES, SIDES),
    st.sampled_from(list(SHAPES)),
    st.booleans(),
)
def test_it_is_the_filter_of_the_textbook(case, size, filter, linear):
    image, bits = case
    result = resize(image, size, filter=filter, linear=linear, bits=bits)
    assert (result.shape, result.dtype) == ((*size[::-1], *image.shape[2:]), image.dtype)
    check_against_reference(result, bits, *reference(image, size, bits, filter, linear))


@pytest.mark.parametrize(("channels", "bits"), [(1, 8), (3, 8), (4, 8), (2, 16), (3, 16)])
@pytest.mark.parametrize(
    ("shape", "size"),
    [((40, 3500), (1300, 37)), ((9, 900), (3300, 35)), ((3, 4000), (5, 1)), ((2500, 3), (2, 3))],
)
def test_tiles_and_long_windows(tier, channels, bits, shape, size):
    image = noise((*shape, channels), bits)
    check_against_reference(resize(image, size), bits, *reference(image, size, bits))


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("part", [(3.25, 1.5, 40.5, 29.75), (0, 0, 0.1, 30), (7.5, 2, 27.5, 14)])
def test_a_part_between_pixels(bits, part):
    image = noise((30, 50, 3), bits)
    out = np.empty((12, 20, 3), image.dtype)
    resample(image, out, bits, part)
    check_against_reference(out, bits, *reference(image, (20, 12), bits, part=part))


@pytest.mark.parametrize("filter", FILTERS)
@pytest.mark.parametrize("size", [(61, 47), (257, 190), (431, 333)])
def test_each_filter_is_pillows(filter, size):
    image = photo(200, 300)
    theirs = PIL.Image.fromarray(image).resize(size, PIL.Image.Resampling[filter.upper()])
    assert psnr(np.asarray(theirs), resize(image, size, filter=filter)) > 50


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(("bits", "linear"), [(8, False), (8, True), (16, False)])
def test_tiers_and_threads_give_the_same_pixels(channels, bits, linear):
    image, size = noise((700, 3100 // channels, channels), bits), (1111 // channels, 301)
    before, results = _kernels.tier(), []
    try:
        for threads, tier in enumerate([*_kernels.tiers(), before], 1):
            _kernels.set_tier(tier)
            results.append(resize(image, size, linear=linear, threads=threads))
    finally:
        _kernels.set_tier(before)
    assert all(np.array_equal(results[0], other) for other in results[1:])


@pytest.mark.parametrize("linear", [False, True])
@pytest.mark.parametrize("bits", [8, 16])
def test_every_flat_level_stays_as_it_is(bits, linear):
    levels = np.arange(2**bits).astype(noise(1, bits).dtype)
    for width in (3, 50):
        result = resize(levels[:, None].repeat(23, 1), (width, len(levels)), linear=linear)
        assert (result == levels[:, None]).all()


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("channels", [2, 4])
def test_hidden_colour_changes_nothing(bits, channels):
    image = noise((50, 60, channels), bits)
    image[10:30, 20:, -1] = 0
    other = image.copy()
    other[10:30, 20:, :-1] = 77
    np.testing.assert_array_equal(resize(image, (23, 19)), resize(other, (23, 19)))
    shown = reduce(image, 4)[:, :, -1] > 0
    np.testing.assert_array_equal(reduce(image, 4)[shown], reduce(other, 4)[shown])


def test_any_kind_of_image():
    image, size = photo(), (40, 30)
    expected = resize(image, size)
    np.testing.assert_array_equal(resize(PIL.Image.fromarray(image), size), expected)
    np.testing.assert_array_equal(resize(np.asfortranarray(image), size), expected)
    np.testing.assert_array_equal(resize(image[::-1].copy()[::-1], size), expected)
    np.testing.assert_array_equal(resize(image[:, :, 1], size), expected[:, :, 1])
    np.testing.assert_array_equal(resize(image[:, :, 1:2], size), expected[:, :, 1:2])
    assert largest_error(resize(image.astype(">u2"), size).clip(0, 255), expected) <= 1


def test_the_same_size_gives_a_copy():
    image = noise((9, 8, 4))
    image[:4, :, 3] = 0
    result = resize(image, (8, 9))
    np.testing.assert_array_equal(result, image)
    assert not np.shares_memory(result, image)


def test_plain_samples_are_resampled_each_by_itself():
    bands, out = noise((30, 40, 6), 16), np.empty((11, 13, 6), np.uint16)
    resample(bands, out, 16, (0, 0, 40, 30), plain=True)
    reduced = reduce(bands, 4, plain=True)
    for band in range(6):
        np.testing.assert_array_equal(out[:, :, band], resize(bands[:, :, band], (13, 11)))
        np.testing.assert_array_equal(reduced[:, :, [band]], reduce(bands[:, :, [band]], 4))


@given(images(bits=(8, 16), max_side=20), st.sampled_from([2, 4, 8]))
def test_squares_are_averaged_exactly(case, factor):
    image = np.atleast_3d(case[0])
    result = reduce(image, factor)
    for y, x in np.ndindex(result.shape[:2]):
        square = image[y * factor :, x * factor :][:factor, :factor].reshape(-1, image.shape[2])
        means = square.mean(axis=0)
        if image.shape[2] % 2 == 0 and means[-1]:
            means[:-1] = np.average(square[:, :-1].astype(float), 0, square[:, -1])
        np.testing.assert_array_equal(result[y, x], np.floor(means + 0.5))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"size": 10}, "size must be"),
        ({"size": (0, 4)}, "size must be"),
        ({"size": (4.5, 4)}, "size must be"),
        ({"size": (4, 4, 3)}, "size must be"),
        ({"size": (2**28, 1)}, "size must be"),
        ({"filter": "cubic"}, "'bicubic'"),
        ({"linear": "yes"}, "linear"),
        ({"bits": 4}, "too large"),
        ({"threads": 0}, "threads"),
        ({"image": np.zeros((4, 4))}, "uint8 or uint16"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(codec.CodecError, match=message):
        resize(**{"image": photo(), "size": (4, 4)} | options)


@pytest.mark.parametrize(
    "change",
    [
        {"out": noise((4, 4, 4))},
        {"out": noise((4, 4, 3), 16)},
        {"out": noise((4, 8, 3))[:, ::2]},
        {"part": (0, 0, 9, 8)},
        {"part": (0, -1, 8, 8)},
        {"part": (3, 0, 3, 8)},
        {"part": (0, 0, 8, math.nan)},
        {"filter": 5},
        {"filter": -1},
        {"alpha": True},
    ],
)
def test_the_kernel_checks_what_it_is_given(change):
    good = {"pixels": noise((8, 8, 3)), "out": noise((4, 4, 3)), "bits": 8, "part": (0, 0, 8, 8)}
    good |= {"filter": 4, "alpha": False, "linear": False, "limits": None, "threads": 1}
    _kernels.resample(**good)
    with pytest.raises(codec.CodecError, match="kernels need"):
        _kernels.resample(**good | change)


@pytest.mark.parametrize(("side", "factor"), [(4, 0), (1, 9), (5, 2), (3, 2)])
def test_averaging_checks_what_it_is_given(side, factor):
    with pytest.raises(codec.CodecError, match="kernels need"):
        _kernels.average_squares(noise((8, 8, 3)), noise((side, side, 3)), 8, factor, False)


def test_samples_that_outgrow_their_bits_stay_inside_the_tables():
    out = np.empty((4, 4, 1), np.uint16)
    resample(np.full((8, 8, 1), 65535, np.uint16), out, 9, (0, 0, 8, 8), linear=True)
    assert (out == 511).all()
