"""Sequential JPEG against libjpeg-turbo, with its accurate DCT and fancy upsampling."""

from typing import Any

import imagecodecs
import numpy as np
import pytest
import simplejpeg

import codec
from bench.harness import race
from codec._base.image import Pixels

SETTINGS = [(75, "4:2:0"), (90, "4:4:4")]


def race_encoders(
    benchmark: Any,
    name: str,
    images: list[Pixels],
    quality: int,
    subsampling: str,
    threads: int,
    goal: str,
) -> None:
    options: dict[str, Any] = {
        "quality": quality,
        "subsampling": subsampling,
        "effort": "fast",
        "threads": threads,
    }
    short = subsampling.replace(":", "")
    peers = {
        "simplejpeg": lambda: [
            len(simplejpeg.encode_jpeg(i, quality, colorsubsampling=short, fastdct=False))
            for i in images
        ],
        "imagecodecs": lambda: [
            len(imagecodecs.jpeg8_encode(i, quality, subsampling=short)) for i in images
        ],
    }
    race(
        benchmark,
        f"JPEG encode, {name}",
        lambda: [len(codec.encode(i, **options)) for i in images],
        peers,
        goal=goal,
    )


def race_decoders(
    benchmark: Any,
    name: str,
    images: list[Pixels],
    quality: int,
    subsampling: str,
    threads: int,
    goal: str,
) -> None:
    files = [
        imagecodecs.jpeg8_encode(i, quality, subsampling=subsampling.replace(":", ""))
        for i in images
    ]
    peers = {
        "simplejpeg": lambda: [
            simplejpeg.decode_jpeg(f, fastdct=False, fastupsample=False).size for f in files
        ],
        "imagecodecs": lambda: [imagecodecs.jpeg8_decode(f).size for f in files],
    }
    race(
        benchmark,
        f"JPEG decode, {name}",
        lambda: [codec.decode(f, threads=threads).size for f in files],
        peers,
        goal=goal,
    )


@pytest.mark.parametrize(("quality", "subsampling"), SETTINGS)
@pytest.mark.parametrize(("run", "goal"), [(race_encoders, "1.5x"), (race_decoders, "1.25x")])
def test_kodak(
    benchmark: Any, kodak_images: list[Pixels], run: Any, goal: str, quality: int, subsampling: str
) -> None:
    run(
        benchmark,
        f"Kodak, quality {quality}, {subsampling}",
        kodak_images,
        quality,
        subsampling,
        1,
        goal,
    )


@pytest.mark.parametrize(("run", "goal"), [(race_encoders, "2.4x"), (race_decoders, "1.7x")])
def test_twelve_megapixels(benchmark: Any, kodak_images: list[Pixels], run: Any, goal: str) -> None:
    wide = [image for image in kodak_images if image.shape[1] == 768] * 2
    mosaic = np.vstack([np.hstack(wide[row : row + 6]) for row in range(0, 36, 6)])
    run(
        benchmark, "12 megapixels, two threads", [mosaic[:3000, :4000].copy()], 75, "4:2:0", 2, goal
    )


@pytest.mark.parametrize("run", [race_encoders, race_decoders])
def test_thumbnails(benchmark: Any, kodak_images: list[Pixels], run: Any) -> None:
    crops = [
        image[y : y + 64, y : y + 64].copy() for image in kodak_images for y in range(0, 448, 32)
    ]
    run(benchmark, "64x64", crops, 75, "4:2:0", 1, "1x")


def test_batch(benchmark: Any, kodak_images: list[Pixels]) -> None:
    files = [imagecodecs.jpeg8_encode(image, 75) for image in kodak_images] * 4
    one_core = {"one thread": lambda: len(codec.decode_batch(files, threads=1))}
    race(
        benchmark,
        "decode_batch, two threads",
        lambda: len(codec.decode_batch(files, threads=2)),
        one_core,
        goal="1.7x",
    )
