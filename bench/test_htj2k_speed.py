"""HTJ2K on one thread against OpenJPH, whose files are the ones that both decode."""

import math
from collections.abc import Callable
from typing import Any

import imagecodecs
import pytest

import codec
from bench.harness import race
from codec._base.image import Pixels

LEAST_RATIO = 1.2
RATE_TOLERANCE = 0.02
Encode = Callable[[Pixels, float], bytes]


def openjph(image: Pixels, octaves: float | None = None) -> bytes:
    """Lossless, or with a step that many octaves under the samples' range."""
    step = None if octaves is None else math.exp2(-octaves)
    return bytes(imagecodecs.htj2k_encode(image, step, rgb=True, reversible=step is None))


def ours(image: Pixels, quality: float | None = None, **options: Any) -> bytes:
    return codec.encode(image, "htj2k", quality=quality, threads=1, **options)


def setting_for_one_bit(encode: Encode, image: Pixels, low: float, high: float) -> float:
    """Found by bisection, which is not timed: OpenJPH has no rate control."""
    for _ in range(20):
        middle = (low + high) / 2
        bpp = 8 * len(encode(image, middle)) / (image.shape[0] * image.shape[1])
        if abs(bpp - 1) < RATE_TOLERANCE:
            return middle
        low, high = (middle, high) if bpp < 1 else (low, middle)
    raise AssertionError("no setting gives 1 bit a pixel")


@pytest.fixture(scope="module")
def octaves(kodak_images: list[Pixels]) -> list[float]:
    return [setting_for_one_bit(openjph, image, 1, 9) for image in kodak_images]


def check_race(benchmark: Any, name: str, work: Callable[[], Any], peer: Callable[[], Any]) -> None:
    ratio = race(benchmark, f"HTJ2K {name}", work, {"OpenJPH": peer}, goal=f"{LEAST_RATIO}x")
    assert ratio >= LEAST_RATIO


def race_decoders(benchmark: Any, name: str, files: list[bytes]) -> None:
    check_race(
        benchmark,
        f"decode, {name}",
        lambda: [codec.decode(file, threads=1).size for file in files],
        lambda: [imagecodecs.htj2k_decode(file).size for file in files],
    )


def test_lossless_encode(benchmark: Any, kodak_images: list[Pixels]) -> None:
    check_race(
        benchmark,
        "encode, lossless",
        lambda: [len(ours(image, lossless=True)) for image in kodak_images],
        lambda: [len(openjph(image)) for image in kodak_images],
    )


def test_lossless_decode(benchmark: Any, kodak_images: list[Pixels]) -> None:
    race_decoders(benchmark, "lossless", [openjph(image) for image in kodak_images])


def test_lossy_encode(benchmark: Any, kodak_images: list[Pixels], octaves: list[float]) -> None:
    qualities = [setting_for_one_bit(ours, image, 1, 100) for image in kodak_images]
    check_race(
        benchmark,
        "encode, 1 bpp by quality",
        lambda: [len(file) for file in map(ours, kodak_images, qualities)],
        lambda: [len(file) for file in map(openjph, kodak_images, octaves)],
    )


def test_budget_encode(benchmark: Any, kodak_images: list[Pixels], octaves: list[float]) -> None:
    check_race(
        benchmark,
        "encode, bpp=1",
        lambda: [len(ours(image, bpp=1)) for image in kodak_images],
        lambda: [len(file) for file in map(openjph, kodak_images, octaves)],
    )


def test_lossy_decode(benchmark: Any, kodak_images: list[Pixels], octaves: list[float]) -> None:
    race_decoders(benchmark, "1 bpp", list(map(openjph, kodak_images, octaves)))
