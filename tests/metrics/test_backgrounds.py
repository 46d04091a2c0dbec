"""What pictures with alpha are laid over, in metrics and in searches for a target."""

import numpy as np
import pytest

import codec
from codec import metrics
from codec.metrics._scorers import SCORERS, scorer
from tests.support import noise, photo, shared


def laid_over(image, background, peak=255):
    color, alpha = image[..., :-1] / peak, image[..., -1:] / peak
    return color * alpha + background * (1 - alpha)


def worst(name, a, b, backgrounds, peak=255):
    metric = getattr(metrics, name)
    return min(
        metric(laid_over(a, shade, peak), laid_over(b, shade, peak), data_range=1)
        for shade in backgrounds
    )


def logo(shade=128):
    """One colour, whose shape is all in its alpha."""
    return np.dstack([np.full((64, 80, 3), shade, np.uint8), photo(64, 80)[..., 1]])


@pytest.mark.parametrize("shade", [0, 128, 255])
def test_ssimulacra2_notices_a_missing_logo(shade):
    a, nothing = logo(shade), np.zeros_like(logo())
    score = metrics.ssimulacra2(a, nothing)
    assert score == pytest.approx(worst("ssimulacra2", a, nothing, [0.1, 0.9]), abs=0.01)
    assert score < 0


def test_the_other_metrics_keep_mid_grey():
    found = metrics.compare(logo(), np.zeros_like(logo()))
    assert found.psnr > 200
    assert (found.ssim, found.ms_ssim, found.emax) == pytest.approx((1, 1, 0), abs=1e-4)
    assert found.ssimulacra2 < 0


@pytest.mark.parametrize("name", SCORERS)
@pytest.mark.parametrize(("channels", "bits"), [(2, 8), (4, 8), (4, 12)])
@pytest.mark.parametrize("is_opaque", [False, True])
def test_scorers_take_the_worst_background(name, channels, bits, is_opaque):
    a, peak = noise((113, 117, channels), bits), (1 << bits) - 1
    if is_opaque:
        a[..., -1] = peak
    backgrounds = [0.1, 0.9] if name == "ssimulacra2" else [0.1, 128 / 255, 0.9]
    score = scorer(name, a, peak)
    for b in a | 15, a // 2, a | 63:
        assert score(b) == pytest.approx(worst(name, a, b, backgrounds, peak), abs=1e-3)
        assert score(b) <= getattr(metrics, name)(a, b, data_range=peak)


@pytest.mark.parametrize("format", ["png", "wavelet", "hybrid", "dpcm", "spiht"])
@pytest.mark.parametrize(("name", "goal"), [("psnr", 38), ("ssim", 0.95), ("ssimulacra2", 80)])
def test_a_target_holds_on_dark_and_light(format, name, goal):
    decoded = codec.decode(codec.encode(logo(), format, target=(name, goal)), mode="RGBA")
    assert worst(name, logo(), decoded, [0.1, 0.9]) >= goal - 1e-4


def test_the_grey_logo_of_the_field_files_shows_on_black_and_white():
    image = codec.decode(shared("field-files", "conversion", "grey_logo_target.png"), mode="RGBA")
    decoded = codec.decode(codec.encode(image, "png", target=("psnr", 45)), mode="RGBA")
    assert worst("psnr", image, decoded, [0, 1]) >= 35
