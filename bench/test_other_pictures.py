"""Sizes on photographs other than Kodak's and on screenshots: the figures of the README."""

import imagecodecs
import imagequant
import numpy as np
import PIL.Image
import pytest
from numpy.typing import ArrayLike

import codec
from bench.butteraugli import butteraugli
from bench.harness import record
from bench.pictures import PICTURES, photographs, screenshots
from bench.points import METRICS, measure
from bench.quality import record_bd_rate
from codec import metrics
from codec._base.image import Pixels
from tests.support import pillow_encode

# The BD-rates that docs/benchmarks.md gives, in per cent and in the order of METRICS.
DOCUMENTED: dict[tuple[str, str, str], tuple[float, ...]] = {
    ("photographs", "jpeg-balanced", "libjpeg-turbo"): (-24.4, -29.1, -18.8),
    ("photographs", "jpeg-best", "libjpeg-turbo"): (-26.7, -33.6, -22.6),
    ("photographs", "jpeg-balanced", "jpegli"): (-13.3, -14.9, -6.8),
    ("photographs", "jpeg-best", "jpegli"): (-16.1, -20.2, -11.1),
    ("photographs", "hybrid-balanced", "avif-444"): (-13.2, -22.7, -20.1),
    ("photographs", "wavelet-balanced", "avif-444"): (23.0, 13.2, 5.9),
    ("photographs", "wavelet-best", "avif-444"): (8.5, 3.3, -5.6),
    ("photographs", "wavelet-balanced-psnr", "avif-444-psnr"): (6.6,),
    ("photographs", "wavelet-best-psnr", "avif-444-psnr"): (-5.8,),
    ("screenshots", "jpeg-balanced", "libjpeg-turbo"): (-29.7, -32.8, -32.9),
    ("screenshots", "jpeg-best", "libjpeg-turbo"): (-37.9, -43.4, -44.2),
    ("screenshots", "wavelet-balanced", "avif-444"): (389, 290, 225),
    ("screenshots", "wavelet-best", "avif-444"): (306, 213, 160),
}
# Lossless at "balanced" and "best" against JPEG XL, in per cent.
LOSSLESS = {"photographs": (-2.3, -9.8), "screenshots": (-24.0, -32.3)}
# 256 dithered colours against libimagequant: per cent of size, points of SSIMULACRA 2, and per cent
# of Butteraugli's distance.
PALETTE = (-8.5, 4.1, -19.0)
MARGIN = 0.01  # as a share of the documented size
POINTS_MARGIN = 0.2


def is_no_larger(found: float, documented: float) -> bool:
    return 100 + found <= (100 + documented) * (1 + MARGIN)


def mean_change(ours: ArrayLike, theirs: ArrayLike) -> float:
    """In per cent. Each picture counts alike, as in a BD-rate."""
    return float(100 * np.mean(np.divide(ours, theirs)) - 100)


@pytest.mark.parametrize(("kind", "ours", "peer"), DOCUMENTED)
def test_size(kind: str, ours: str, peer: str) -> None:
    figures = dict(zip(METRICS, DOCUMENTED[kind, ours, peer], strict=False))
    results = measure(kind, [ours, peer])
    found = {
        metric: record_bd_rate(results, ours, peer, metric, goal=f"{figure:+}% on {kind}")
        for metric, figure in figures.items()
    }
    for metric, figure in figures.items():
        assert is_no_larger(found[metric], figure), metric


@pytest.mark.parametrize("kind", PICTURES)
def test_lossless(kind: str) -> None:
    images = PICTURES[kind]().values()
    theirs = [len(imagecodecs.jpegxl_encode(image, lossless=True, effort=7)) for image in images]
    found = []
    for effort in "balanced", "best":
        ours = [len(codec.encode(image, "dpcm", effort=effort)) for image in images]
        found.append(mean_change(ours, theirs))
        record(f"dpcm-{effort} against JPEG XL, {kind}", f"{found[-1]:+.1f}%")
    assert all(map(is_no_larger, found, LOSSLESS[kind]))


def test_exact_screenshots_are_mostly_smaller_than_lossy_ones() -> None:
    images = screenshots().values()
    wins = sum(
        len(codec.encode(image, "dpcm")) < len(codec.encode(image, "wavelet", quality=80))
        for image in images
    )
    record("dpcm under wavelet at quality 80, screenshots", f"{wins} of {len(images)}", "4")
    assert wins >= 4


def test_palette() -> None:
    def figures(image: Pixels, png: bytes) -> tuple[float, ...]:
        decoded = codec.decode(png, mode="RGB")
        return len(png), metrics.ssimulacra2(image, decoded), butteraugli(image, decoded)

    def peer(image: Pixels) -> bytes:
        picture = imagequant.quantize_pil_image(PIL.Image.fromarray(image))
        return bytes(pillow_encode(picture, "PNG", optimize=True))

    images = photographs().values()
    ours = np.transpose([figures(image, codec.quantize(image).to_png()) for image in images])
    theirs = np.transpose([figures(image, peer(image)) for image in images])
    size, distance = mean_change(ours[0], theirs[0]), mean_change(ours[2], theirs[2])
    points = np.mean(ours[1] - theirs[1])
    record(
        "256 colours against libimagequant, photographs",
        f"size {size:+.1f}%, SSIMULACRA 2 {points:+.1f}, Butteraugli {distance:+.1f}%",
    )
    assert is_no_larger(size, PALETTE[0])
    assert points >= PALETTE[1] - POINTS_MARGIN
    assert is_no_larger(distance, PALETTE[2])
