"""The other modes of JPEG against libjpeg-turbo, and parts of a picture against the whole."""

from typing import Any

import imagecodecs
import pytest
import simplejpeg

import codec
from bench.harness import race
from codec._base.image import Pixels
from tests.support import pillow_encode

SETTINGS = pytest.mark.parametrize(("quality", "subsampling"), [(75, "4:2:0"), (90, "4:4:4")])


def decoder(files: list[bytes], **options: Any) -> Any:
    return lambda: [codec.decode(file, threads=1, **options).size for file in files]


@SETTINGS
def test_progressive(
    benchmark: Any, kodak_images: list[Pixels], quality: int, subsampling: str
) -> None:
    files = [
        pillow_encode(i, quality=quality, subsampling=subsampling, progressive=True)
        for i in kodak_images
    ]
    peers = {
        "simplejpeg": lambda: [
            simplejpeg.decode_jpeg(f, fastdct=False, fastupsample=False).size for f in files
        ],
        "imagecodecs": lambda: [imagecodecs.jpeg8_decode(f).size for f in files],
    }
    name = f"JPEG decode, progressive, quality {quality}, {subsampling}"
    race(benchmark, name, decoder(files), peers, rounds=5, goal="1x")


@SETTINGS
@pytest.mark.parametrize("progressive", [False, True], ids=["sequential", "progressive"])
@pytest.mark.parametrize(
    ("part", "goal"),
    [({"scale": 8}, "1.43x"), ({"crop": (144, 144, 368, 368)}, "")],
    ids=["scale", "crop"],
)
def test_part(
    benchmark: Any,
    kodak_images: list[Pixels],
    part: dict[str, Any],
    goal: str,
    progressive: bool,
    quality: int,
    subsampling: str,
) -> None:
    files = [
        pillow_encode(i, quality=quality, subsampling=subsampling, progressive=progressive)
        for i in kodak_images
    ]
    kind = "progressive" if progressive else "sequential"
    name = f"JPEG decode, {next(iter(part))}, {kind}, quality {quality}, {subsampling}"
    race(
        benchmark,
        name,
        decoder(files, **part),
        {"a full decode": decoder(files)},
        rounds=5,
        goal=goal,
    )


@pytest.mark.parametrize(("mode", "bits"), [("lossless", 8), ("lossless", 16), ("sequential", 12)])
def test_deep_and_lossless(
    benchmark: Any, kodak_images: list[Pixels], mode: str, bits: int
) -> None:
    images = [image.astype("u2") << (bits - 8) if bits > 8 else image for image in kodak_images[:6]]
    files = [
        imagecodecs.jpeg8_encode(i, 90, lossless=mode == "lossless", bitspersample=bits)
        for i in images
    ]
    peers = {"imagecodecs": lambda: [imagecodecs.jpeg8_decode(f).size for f in files]}
    race(benchmark, f"JPEG decode, {mode}, {bits} bits", decoder(files), peers, rounds=5)
