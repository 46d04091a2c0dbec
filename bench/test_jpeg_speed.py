"""Sequential JPEG against libjpeg-turbo, with its accurate DCT and fancy upsampling."""

import os
import statistics
from pathlib import Path
from typing import Any

import imagecodecs
import numpy as np
import pytest
import simplejpeg

import codec
from bench.harness import race, record
from bench.release import decoding_in
from codec._base.image import Pixels

SETTINGS = [(75, "4:2:0"), (90, "4:4:4")]


def mosaic(images: list[Pixels]) -> Pixels:
    """Twelve megapixels."""
    wide = [image for image in images if image.shape[1] == 768] * 2
    rows = [np.hstack(wide[row : row + 6]) for row in range(0, 36, 6)]
    return np.vstack(rows)[:3000, :4000].copy()


def crops(images: list[Pixels], side: int) -> list[Pixels]:
    corners = range(0, 512 - side, side // 2)
    return [image[y : y + side, y : y + side].copy() for image in images for y in corners]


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
@pytest.mark.parametrize(("run", "goal"), [(race_encoders, "1.5x"), (race_decoders, "2.2x")])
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
    run(benchmark, "12 megapixels, two threads", [mosaic(kodak_images)], 75, "4:2:0", 2, goal)


@pytest.mark.parametrize("run", [race_encoders, race_decoders])
def test_thumbnails(benchmark: Any, kodak_images: list[Pixels], run: Any) -> None:
    run(benchmark, "64x64", crops(kodak_images, 64), 75, "4:2:0", 1, "1x")


@pytest.mark.parametrize(
    ("name", "pictures", "quality", "subsampling"),
    [
        ("Kodak", list, 75, "420"),
        ("Kodak, quality 90, 4:4:4", list, 90, "444"),
        ("12 megapixels", lambda images: [mosaic(images)], 75, "420"),
        ("224x224", lambda images: crops(images, 224), 75, "420"),
        ("64x64", lambda images: crops(images, 64), 75, "420"),
    ],
)
def test_against_release(
    kodak_images: list[Pixels], name: str, pictures: Any, quality: int, subsampling: str
) -> None:
    if not (release := os.environ.get("CODEC_RELEASE")):
        pytest.skip("CODEC_RELEASE does not name a built checkout of the release")
    files = [
        imagecodecs.jpeg8_encode(image, quality, subsampling=subsampling)
        for image in pictures(kodak_images)
    ]
    with (
        decoding_in(Path(release), files) as (old_pixels, old),
        decoding_in(Path(codec.__file__).parents[1], files) as (new_pixels, new),
    ):
        # Neighbouring rounds meet the same load on the machine.
        ratio = statistics.median(old() / new() for _ in range(41))
    record(f"JPEG decode, {name}", f"{ratio:.2f}x the release", "1.15x")
    assert new_pixels == old_pixels
    assert ratio >= 1.15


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
