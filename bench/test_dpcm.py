"""The dpcm coder against JPEG-LS, lossless JPEG 2000 and JPEG XL."""

import functools
from typing import Any

import imagecodecs
import numpy as np
import pytest

import codec
from bench.harness import race, record
from codec._image import Pixels
from tests.support import pillow_decode, pillow_encode

PEERS: dict[str, tuple[str, Any, Any]] = {
    "fast": ("JPEG-LS", imagecodecs.jpegls_encode, imagecodecs.jpegls_decode),
    "balanced": (
        "JPEG 2000",
        functools.partial(imagecodecs.jpeg2k_encode, reversible=True, numthreads=1),
        functools.partial(imagecodecs.jpeg2k_decode, numthreads=1),
    ),
    "best": (
        "JPEG XL effort 7",
        functools.partial(imagecodecs.jpegxl_encode, lossless=True, effort=7, numthreads=1),
        functools.partial(imagecodecs.jpegxl_decode, numthreads=1),
    ),
}
# Bits per pixel, encode, decode.
GOALS = {
    "fast": ("10.0", "1.5x", "1.5x"),
    "balanced": ("9.1", "2x", "2x"),
    "best": ("8.7", "1x", ""),
}


@pytest.mark.parametrize("effort", GOALS)
def test_size(kodak_images: list[Pixels], effort: str) -> None:
    files = [codec.encode(image, "dpcm", effort=effort) for image in kodak_images]
    assert all(map(np.array_equal, map(codec.decode, files), kodak_images))
    bpp = 8 * np.mean([len(data) for data in files]) / (768 * 512)
    record(f"dpcm-{effort}", f"{bpp:.3f} bits per pixel", GOALS[effort][0])


@pytest.mark.parametrize("max_error", [1, 2, 4])
def test_near_lossless(kodak_images: list[Pixels], max_error: int) -> None:
    ours = sum(len(codec.encode(image, "dpcm", max_error=max_error)) for image in kodak_images)
    theirs = sum(len(imagecodecs.jpegls_encode(image, level=max_error)) for image in kodak_images)
    per_pixel = 8 / (768 * 512 * len(kodak_images))
    record(
        f"dpcm max_error={max_error}",
        f"{ours * per_pixel:.2f} bits per pixel, JPEG-LS {theirs * per_pixel:.2f}",
    )


def test_quality_scale(kodak_images: list[Pixels]) -> None:
    def gap(image: Pixels, quality: int) -> float:
        ours = codec.decode(codec.encode(image, "dpcm", quality=quality))
        theirs = pillow_decode(pillow_encode(image, quality=quality))
        return codec.metrics.ssimulacra2(image, ours) - codec.metrics.ssimulacra2(image, theirs)

    gaps = (np.mean([gap(image, quality) for image in kodak_images]) for quality in (50, 75, 90))
    record(
        "dpcm minus libjpeg-turbo, quality 50, 75, 90",
        ", ".join(f"{g:+.1f}" for g in gaps),
        "within 3",
    )


@pytest.mark.parametrize("direction", ["encode", "decode"])
@pytest.mark.parametrize("effort", GOALS)
def test_speed(benchmark: Any, kodak_images: list[Pixels], effort: str, direction: str) -> None:
    images = kodak_images[3 :: {"fast": 1, "balanced": 4, "best": 16}[effort]]
    peer, their_encode, their_decode = PEERS[effort]

    def encode() -> list[bytes]:
        return [codec.encode(image, "dpcm", effort=effort, threads=1) for image in images]

    name = f"dpcm-{effort} {direction}"
    if direction == "encode":
        race(
            benchmark,
            name,
            encode,
            {peer: lambda: list(map(their_encode, images))},
            rounds=3,
            goal=GOALS[effort][1],
        )
        return
    ours, theirs = encode(), list(map(their_encode, images))
    race(
        benchmark,
        name,
        lambda: [codec.decode(data, threads=1).size for data in ours],
        {peer: lambda: [their_decode(data).size for data in theirs]},
        rounds=3,
        goal=GOALS[effort][2],
    )
