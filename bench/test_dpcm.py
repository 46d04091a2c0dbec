"""The dpcm coder against JPEG-LS, lossless JPEG 2000 and JPEG XL."""

import functools
from typing import Any

import imagecodecs
import numpy as np
import pytest

import codec
from bench.harness import race, record
from codec._base.image import Pixels
from tests.support import pillow_decode, pillow_encode, shared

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
KODAK_BPP = {"fast": 10.0, "balanced": 9.1, "best": 8.7}
# Our bytes over the peer's, on photographs without Kodak's sparse colours.
SHARE_OF_PEER = {"fast": 0.85, "balanced": 0.95, "best": 0.95}
# Times the peer's speed, to encode and to decode.
SPEED_GOALS = {"fast": ("1.5x", "1.5x"), "balanced": ("2x", "2x"), "best": ("1x", "")}


@pytest.fixture(scope="module")
def photographs() -> list[Pixels]:
    """The middle 768x512 pixels of each CLIC photograph."""
    paths = sorted(shared("images", "training", "clic").glob("*.png"))
    crops = []
    for image in map(codec.decode, paths):
        top, left = image.shape[0] // 2 - 256, image.shape[1] // 2 - 384
        crops.append(image[top : top + 512, left : left + 768].copy())
    return crops


def bits_per_pixel(files: list[bytes]) -> float:
    return 8 * sum(map(len, files)) / (768 * 512 * len(files))


def exact_files(images: list[Pixels], effort: str) -> list[bytes]:
    files = [codec.encode(image, "dpcm", effort=effort) for image in images]
    assert all(map(np.array_equal, map(codec.decode, files), images))
    return files


@pytest.mark.parametrize("effort", PEERS)
def test_size_on_photographs(photographs: list[Pixels], effort: str) -> None:
    peer, their_encode, _ = PEERS[effort]
    ours = bits_per_pixel(exact_files(photographs, effort))
    theirs = bits_per_pixel(list(map(their_encode, photographs)))
    record(
        f"dpcm-{effort}, CLIC",
        f"{ours:.2f} bits per pixel, {peer} {theirs:.2f}",
        f"{SHARE_OF_PEER[effort]} of the peer",
    )
    assert ours <= SHARE_OF_PEER[effort] * theirs


@pytest.mark.parametrize("effort", PEERS)
def test_size_on_kodak(kodak_images: list[Pixels], effort: str) -> None:
    bpp = bits_per_pixel(exact_files(kodak_images, effort))
    record(f"dpcm-{effort}, Kodak", f"{bpp:.3f} bits per pixel", str(KODAK_BPP[effort]))
    assert bpp <= KODAK_BPP[effort]


@pytest.mark.parametrize("max_error", [1, 2, 4])
def test_near_lossless(photographs: list[Pixels], max_error: int) -> None:
    ours = bits_per_pixel([codec.encode(im, "dpcm", max_error=max_error) for im in photographs])
    theirs = bits_per_pixel([imagecodecs.jpegls_encode(im, level=max_error) for im in photographs])
    record(
        f"dpcm max_error={max_error}, CLIC",
        f"{ours:.2f} bits per pixel, JPEG-LS {theirs:.2f}",
        "0.8 of the peer",
    )
    assert ours <= 0.8 * theirs


def test_quality_scale(kodak_images: list[Pixels]) -> None:
    def gap(image: Pixels, quality: int) -> float:
        ours = codec.decode(codec.encode(image, "dpcm", quality=quality))
        theirs = pillow_decode(pillow_encode(image, quality=quality))
        return codec.metrics.ssimulacra2(image, ours) - codec.metrics.ssimulacra2(image, theirs)

    gaps = [np.mean([gap(image, quality) for image in kodak_images]) for quality in (50, 75, 90)]
    record(
        "dpcm minus libjpeg-turbo, quality 50, 75, 90",
        ", ".join(f"{g:+.1f}" for g in gaps),
        "within 3",
    )
    assert np.abs(gaps).max() <= 3


@pytest.mark.parametrize("direction", ["encode", "decode"])
@pytest.mark.parametrize("effort", PEERS)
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
            goal=SPEED_GOALS[effort][0],
        )
        return
    ours, theirs = encode(), list(map(their_encode, images))
    race(
        benchmark,
        name,
        lambda: [codec.decode(data, threads=1).size for data in ours],
        {peer: lambda: [their_decode(data).size for data in theirs]},
        rounds=3,
        goal=SPEED_GOALS[effort][1],
    )
