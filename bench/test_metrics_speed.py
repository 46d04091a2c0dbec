"""Metrics on one thread and one Kodak image, against scikit-image, OpenCV and ssimulacra2."""

from pathlib import Path
from typing import Any

import cv2
import pytest
from skimage.color import deltaE_ciede2000, rgb2lab
from skimage.metrics import structural_similarity
from ssimulacra2.ssimulacra2 import compute_ssimulacra2

from bench.harness import race, record
from codec import metrics
from codec._base.image import Pixels
from codec.metrics._scorers import scorer
from tests.support import kodak, pillow_decode, pillow_encode


@pytest.fixture(scope="module")
def pair() -> tuple[Pixels, Pixels]:
    return kodak(1), pillow_decode(pillow_encode(kodak(1), quality=75))


def record_time(benchmark: Any, name: str, goal: str = "") -> None:
    record(name, f"{1000 * benchmark.stats['min']:.2f} ms", goal)


def test_ciede2000(benchmark: Any, pair: tuple[Pixels, Pixels]) -> None:
    peers = {"scikit-image": lambda: deltaE_ciede2000(*map(rgb2lab, pair))}
    race(benchmark, "CIEDE2000", lambda: metrics.delta_e(*pair), peers, goal="25x")
    record_time(benchmark, "CIEDE2000")


def test_ssim(benchmark: Any, pair: tuple[Pixels, Pixels]) -> None:
    options = {"gaussian_weights": True, "use_sample_covariance": False, "channel_axis": 2}
    peers = {"scikit-image": lambda: structural_similarity(*pair, **options)}
    race(benchmark, "SSIM", lambda: metrics.ssim(*pair), peers, goal="25x")
    record_time(benchmark, "SSIM")


def test_psnr(benchmark: Any, pair: tuple[Pixels, Pixels]) -> None:
    cv2.setNumThreads(1)
    peers = {"OpenCV": lambda: cv2.PSNR(*pair)}
    race(benchmark, "PSNR", lambda: metrics.psnr(*pair), peers, rounds=200, goal="0.7x")
    record_time(benchmark, "PSNR")


def test_ssimulacra2(benchmark: Any, pair: tuple[Pixels, Pixels], tmp_path: Path) -> None:
    # The peer reads files only, so it gets ones that take no decompression.
    paths = [tmp_path / "a.ppm", tmp_path / "b.ppm"]
    for path, image in zip(paths, pair, strict=True):
        path.write_bytes(pillow_encode(image, "PPM"))
    peers = {"ssimulacra2": lambda: compute_ssimulacra2(*paths)}
    race(benchmark, "SSIMULACRA 2", lambda: metrics.ssimulacra2(*pair), peers, rounds=4, goal="25x")
    record_time(benchmark, "SSIMULACRA 2", "10 ms")


def test_prepared_ssimulacra2(benchmark: Any, pair: tuple[Pixels, Pixels]) -> None:
    benchmark.pedantic(scorer("ssimulacra2", pair[0]), args=(pair[1],), rounds=30)
    record_time(benchmark, "SSIMULACRA 2, prepared reference")


def test_yiq_fixed(benchmark: Any, pair: tuple[Pixels, Pixels]) -> None:
    peers = {"our cie76": lambda: metrics.delta_e(*pair, "cie76")}
    race(
        benchmark,
        "yiq_fixed",
        lambda: metrics.delta_e(*pair, "yiq_fixed"),
        peers,
        rounds=100,
        goal="5x",
    )
    record_time(benchmark, "yiq_fixed")
