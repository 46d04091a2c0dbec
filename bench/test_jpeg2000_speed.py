"""JPEG 2000 Part 1 against OpenJPEG, on one thread."""

from typing import Any

import imagecodecs
import pytest

import codec
from bench.harness import race
from codec._base.image import Pixels
from tests.support import pillow_decode, pillow_encode

ROUNDS = 3  # the peer takes seconds for each
RATIO_AT_ONE_BIT = 24


def by_pillow(image: Pixels, lossless: bool) -> bytes:
    lossy = {} if lossless else {"irreversible": True, "quality_layers": [RATIO_AT_ONE_BIT]}
    return bytes(pillow_encode(image, "JPEG2000", mct=1, no_jp2=True, **lossy))


def by_imagecodecs(image: Pixels, psnr: float | None) -> bytes:
    """It takes no rate, but a PSNR or none."""
    return bytes(
        imagecodecs.jpeg2k_encode(
            image, psnr, codecformat="j2k", reversible=psnr is None, mct=True, numthreads=1
        )
    )


@pytest.mark.parametrize(
    ("name", "lossless", "goal"), [("1 bit a pixel", False, 2), ("lossless", True, 1.3)]
)
def test_encoding(
    benchmark: Any, kodak_images: list[Pixels], name: str, lossless: bool, goal: float
) -> None:
    options: dict[str, Any] = {"lossless": True} if lossless else {"bpp": 1}
    psnrs = [
        None if lossless else codec.metrics.psnr(i, pillow_decode(by_pillow(i, lossless)))
        for i in kodak_images
    ]
    peers = {
        "Pillow": lambda: [len(by_pillow(i, lossless)) for i in kodak_images],
        "imagecodecs": lambda: [
            len(by_imagecodecs(i, psnr)) for i, psnr in zip(kodak_images, psnrs, strict=True)
        ],
    }
    ratio = race(
        benchmark,
        f"JPEG 2000 encode, Kodak, {name}",
        lambda: [len(codec.encode(i, "jpeg2000", threads=1, **options)) for i in kodak_images],
        peers,
        rounds=ROUNDS,
        goal=f"{goal}x",
    )
    assert ratio >= goal


@pytest.mark.parametrize(("name", "lossless"), [("1 bit a pixel", False), ("lossless", True)])
def test_decoding(benchmark: Any, kodak_images: list[Pixels], name: str, lossless: bool) -> None:
    files, goal = [by_pillow(image, lossless) for image in kodak_images], 1.3
    peers = {
        "Pillow": lambda: [pillow_decode(f).size for f in files],
        "imagecodecs": lambda: [imagecodecs.jpeg2k_decode(f, numthreads=1).size for f in files],
    }
    ratio = race(
        benchmark,
        f"JPEG 2000 decode, Kodak, {name}",
        lambda: [codec.decode(f, threads=1).size for f in files],
        peers,
        rounds=ROUNDS,
        goal=f"{goal}x",
    )
    assert ratio >= goal
