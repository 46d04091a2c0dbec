"""The wavelet coder: what it keeps, on any image and any machine."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec._formats.encoder import EFFORTS, TUNES
from codec._pixels.resample import reduce
from codec.metrics import psnr, ssimulacra2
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


def wavelet(image, **options):
    return codec.encode(image, "wavelet", **options)


@given(images(bits=DEPTHS, max_side=70), st.sampled_from([None, 0, 1, 8]))
def test_lossless_is_exact(tier, case, levels):
    image, bits = case
    pixels = codec.decode(wavelet(image, lossless=True, bits=bits, levels=levels))
    assert pixels.dtype == image.dtype
    assert np.array_equal(pixels, image)


@pytest.mark.parametrize("effort", EFFORTS)
@given(images(bits=DEPTHS, max_side=70), st.sampled_from(TUNES), st.sampled_from([None, 0, 8]))
def test_top_quality_is_close_and_alpha_is_exact(effort, case, tune, levels):
    image, bits = case
    pixels = codec.decode(
        wavelet(image, quality=100, effort=effort, tune=tune, bits=bits, levels=levels)
    )
    assert pixels.shape == image.shape
    assert np.sqrt(np.mean((pixels - image.astype(float)) ** 2)) <= 0.03 * 2**bits
    if np.atleast_3d(image).shape[2] % 2 == 0:
        assert np.array_equal(pixels[:, :, -1], image[:, :, -1])


@pytest.mark.parametrize("effort", EFFORTS)
def test_sixteen_bits_go_far_beyond_eight(effort):
    image = photo().astype(np.uint16) << 8 | noise((96, 128, 3))
    data = wavelet(image, bpp=34, effort=effort, tune="psnr")
    assert psnr(image, codec.decode(data), data_range=65535) > 80


@pytest.mark.parametrize(
    "options", [*({"effort": effort} for effort in EFFORTS), {"lossless": True}]
)
def test_nothing_depends_on_tier_or_threads(options):
    image = photo(530, 2100)  # three stripes, and rows of more than one segment
    results = set()
    for threads, tier in enumerate(codec._kernels.tiers() * 2, 1):
        before = codec._kernels.tier()
        codec._kernels.set_tier(tier)
        data = wavelet(image, threads=threads, **options)
        results.add((data, codec.decode(data, threads=threads).tobytes()))
        codec._kernels.set_tier(before)
        if threads == 3:
            break
    assert len(results) == 1
    errors = np.abs(codec.decode(data) - image.astype(int)).mean(axis=(1, 2))
    assert errors[255:257].mean() <= 1.3 * errors[248:264].mean()  # no seam


@pytest.mark.parametrize("tune", TUNES)
def test_each_effort_beats_openjpeg_and_the_one_before(tune):
    image, metric = photo(256, 256), psnr if tune == "psnr" else ssimulacra2
    theirs = pillow_encode(
        image, "JPEG2000", irreversible=True, mct=1, no_jp2=True, quality_layers=[20]
    )
    ours = [
        codec.decode(wavelet(image, max_bytes=len(theirs), effort=e, tune=tune)) for e in EFFORTS
    ]
    scores = [metric(image, pixels) for pixels in (pillow_decode(theirs), *ours)]
    assert scores[0] < min(scores[1:3])
    assert max(scores[1:3]) < scores[3]


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("quality", [50, 75, 90])
def test_quality_looks_like_libjpegs(effort, quality):
    gaps = [
        ssimulacra2(image, codec.decode(wavelet(image, quality=quality, effort=effort)))
        - ssimulacra2(image, pillow_decode(pillow_encode(image, quality=quality)))
        for image in map(kodak, range(1, 25, 3))
    ]
    assert abs(np.mean(gaps)) < 3


@pytest.mark.parametrize("scale", [2, 4, 8])
@pytest.mark.parametrize(
    "options", [{"quality": 90}, {"lossless": True}, {"quality": 90, "levels": 1}]
)
@pytest.mark.parametrize("size", [(203, 301), (3, 301)])
def test_scale_is_close_to_averaging(scale, options, size):
    image = photo(*size)
    least = 25 if "lossless" in options else 28  # the short 5/3 filter aliases more
    assert psnr(reduce(image, scale), codec.decode(wavelet(image, **options), scale=scale)) > least


def test_flat_images_are_tiny_and_noise_is_not_inflated():
    flat = np.full((600, 700, 4), 201, np.uint8)
    for options in {}, {"lossless": True}:
        data = wavelet(flat, **options)
        assert len(data) < 400
        assert largest_error(codec.decode(data), flat) <= 1
    assert len(wavelet(noise((200, 200), 16), lossless=True)) < 1.08 * 80000


@pytest.mark.parametrize("name", ["gradient", "screenshot"])
def test_the_filter_does_not_spoil_graphics(name):
    image = codec.decode(SAMPLES / f"{name}.png")[:200, :250]
    balanced = wavelet(image, quality=95, tune="psnr")
    best = wavelet(image, max_bytes=len(balanced), tune="psnr", effort="best")
    assert psnr(image, codec.decode(best)) > psnr(image, codec.decode(balanced)) - 0.3


def test_partial_gives_a_coarser_picture():
    data = wavelet(photo())
    with pytest.warns(codec.CodecWarning, match="incomplete"):
        scores = [
            psnr(photo(), codec.decode(data[:size], truncated="partial"))
            for size in (300, 900, len(data) - 1)
        ]
    assert 15 < scores[0] < scores[1] < scores[2] == psnr(photo(), codec.decode(data))
