"""PSNR, the image errors, and what all metrics share."""

import math

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from scipy import ndimage

from codec import CodecError, metrics
from codec.color import convert
from tests.support import extra_memory, images, noise, photo

A, B = photo(70, 90), photo(70, 90) & 0xF8
METRICS = [
    metrics.psnr,
    metrics.ssim,
    metrics.ms_ssim,
    metrics.ssimulacra2,
    metrics.delta_e,
    metrics.local_squared_error,
    lambda a, b, **options: metrics.psnr(a, b, variant="yuv", **options),
    lambda a, b, **options: metrics.image_errors(a, b, **options).emax,
    lambda a, b, **options: metrics.compare(a, b, **options).p95_delta_e,
]


@given(images(channels=(1, 3), bits=(8, 16)))
def test_mse_and_psnr(tier, drawn):
    a, bits = drawn
    b = noise(a.shape, bits, seed=1000)
    expected = np.mean((a.astype(float) - b) ** 2)
    assert metrics.mse(a, b) == metrics.mse(a.astype(float), b) == pytest.approx(expected)
    assert metrics.psnr(a, b, data_range=2**bits - 1) == pytest.approx(
        10 * np.log10((2**bits - 1) ** 2 / expected)
    )


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_the_largest_error_does_not_overflow(tier, dtype):
    black = np.zeros((1500, 1000, 3), dtype)
    assert metrics.mse(black, ~black) == np.iinfo(dtype).max ** 2


def test_psnr_variants():
    y, u, v = ((convert(A, "yuv") - convert(B, "yuv")) ** 2).mean(axis=(0, 1))
    for variant, error, peak in [
        ("luma", y, 255),
        ("yuv", y + 0.3 * (u + v), 255),
        ("cie76", np.mean(metrics.delta_e(A, B, "cie76") ** 2), 100),
        ("yiq_fixed", np.mean(metrics.delta_e(A, B, "yiq_fixed")), math.sqrt(129 * 255**2 >> 8)),
    ]:
        assert metrics.psnr(A, B, variant=variant) == pytest.approx(10 * np.log10(peak**2 / error))
    with pytest.raises(CodecError, match="variant must be one of 'rgb', 'luma', 'yuv'"):
        metrics.psnr(A, B, variant="y")


def test_image_errors():
    a = photo(21, 20000)  # several parts, with a partial block at the bottom
    b, weights = a & 0xF8, noise(a.shape[:2])
    squares = ((a.astype(float) - b) ** 2).sum(axis=2)
    found = metrics.image_errors(a, b, "rgb", weights=weights)
    expected = squares.max() ** 0.5, squares.sum(), squares.mean(), squares.mean() ** 0.5
    assert (found.emax, found.tse, found.mse, found.rmse) == pytest.approx(expected)
    assert found.wtse == pytest.approx((weights * squares).sum())
    assert found.me == pytest.approx((a.astype(float) - b).mean(axis=(0, 1)))
    with pytest.raises(CodecError, match="weights must have shape"):
        metrics.image_errors(a, b, weights=weights.T)


def test_wtse_forgives_errors_in_busy_blocks():
    luma, squares = convert(A, "yuv")[:, :, 0], metrics.delta_e(A, B, "yiq_fixed")
    blocks = [np.s_[y : y + 8, x : x + 8] for y in range(0, 70, 8) for x in range(0, 90, 8)]
    expected = sum(squares[at].sum() / (1 + abs(luma[at] - luma[at].mean()).sum()) for at in blocks)
    assert metrics.image_errors(A, B, "yiq_fixed").wtse == pytest.approx(expected)


@pytest.mark.parametrize(("window", "side"), [(0, 1), (3, 3), (4, 5), (200, 201)])
def test_local_squared_error(window, side):
    squares = ((A.astype(float) - B) ** 2).sum(axis=2)
    expected = ndimage.uniform_filter(squares, side, mode="constant") * side**2
    np.testing.assert_allclose(
        metrics.local_squared_error(A, B, "rgb", window=window), expected, atol=1e-6
    )


@pytest.mark.parametrize("metric", METRICS)
def test_every_form_of_an_image_scores_alike(metric):
    opaque = np.full(A.shape[:2], 255, np.uint8)
    for form, peak in [
        (PIL.Image.fromarray, None),
        (np.asfortranarray, None),
        (lambda v: v.repeat(2, axis=1)[:, ::2], None),
        (lambda v: np.dstack([v, opaque]), None),
        (lambda v: v / 255, 1),
        (lambda v: v.astype(int), 255),
        (lambda v: v * np.uint16(257), 65535),
        (lambda v: (v * np.uint16(4)).astype(">u2"), 1020),
    ]:
        np.testing.assert_allclose(
            metric(form(A), form(B), data_range=peak), metric(A, B), rtol=1e-4, atol=1e-3
        )
    a, b = A[:, :, 1], B[:, :, 1]
    np.testing.assert_allclose(metric(a, b), metric(np.dstack([a] * 3), np.dstack([b] * 3)))


ON_MID_GREY = [metric for metric in METRICS if metric is not metrics.ssimulacra2]


@pytest.mark.parametrize("metric", [*ON_MID_GREY, metrics.mse])
def test_invisible_pixels_are_mid_grey(metric):
    seen = noise((70, 90, 1)) > 99
    a, b = (np.dstack([v, seen * np.uint8(255)]) for v in (A, B))
    np.testing.assert_allclose(
        metric(a, b), metric(np.where(seen, A, 128), np.where(seen, B, 128)), rtol=1e-4, atol=1e-3
    )


@pytest.mark.parametrize("metric", METRICS)
def test_bad_input(metric):
    for a, b, options, message in [
        (A, B[1:], {}, "same shape"),
        (A, B[:, :, 0], {}, "same shape"),
        (A, B / 255, {}, "data_range must be given"),
        (A.astype(np.uint16), B, {}, "data_range must be given"),
        (A, B, {"data_range": -1}, "data_range"),
        (A, B, {"data_range": math.nan}, "data_range"),
        (A, np.where(B.max() == B, np.nan, B), {"data_range": 255}, "NaN"),
        (A + 0j, B, {"data_range": 255}, "real numbers"),
    ]:
        with pytest.raises(CodecError, match=message):
            metric(a, b, **options)


@pytest.mark.parametrize(
    ("statement", "allowed"),
    [
        ("ms_ssim(a, b); m.ssimulacra2(a, b); m.psnr(a[::-1, ::-1], b)", 50e6),
        ("delta_e(a, b)", 4 * 48e6 + 50e6),
        ("compare(a, b)", 300e6),
    ],
)
def test_memory_at_48_megapixels(statement, allowed):
    setup = "m = codec.metrics; a = np.full((6000, 8000, 3), 90, np.uint8); b = a + 1"
    assert extra_memory(setup, f"m.{statement}") < allowed
