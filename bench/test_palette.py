"""Palettes on one thread, as means over Kodak, against libimagequant and Pillow."""

from typing import Any

import imagequant
import numpy as np
import PIL.Image
import pytest

import codec
from bench.harness import race, record
from codec._image import Pixels
from codec._palette.colors import with_alpha
from codec._palette.settings import METHODS
from tests.support import pillow_encode

PLAIN: dict[str, Any] = {"metric": "rgb", "dither": None}


def mean(metric: Any, images: list[Pixels], results: list[Pixels]) -> float:
    return float(np.mean([metric(*pair) for pair in zip(images, results, strict=True)]))


def arrays(pictures: list[codec.Indexed]) -> list[Pixels]:
    return [picture.to_array() for picture in pictures]


@pytest.mark.parametrize("colors", [16, 256])
@pytest.mark.parametrize("dithered", [False, True], ids=["plain", "dithered"])
def test_libimagequant(
    benchmark: Any, kodak_images: list[Pixels], colors: int, dithered: bool
) -> None:
    inputs = [
        (with_alpha(image).tobytes(), image.shape[1], image.shape[0]) for image in kodak_images
    ]
    options, name = (
        {} if dithered else PLAIN,
        f"{colors} colours, {'defaults' if dithered else 'plain'}",
    )
    ours: list[codec.Indexed] = []
    raw: list[Any] = []

    def run() -> None:
        ours[:] = [codec.quantize(image, colors, threads=1, **options) for image in kodak_images]

    def run_peer() -> None:
        raw[:] = [
            imagequant.quantize_raw_rgba_bytes(*given, float(dithered), colors) for given in inputs
        ]

    race(benchmark, name, run, {"libimagequant": run_peer}, rounds=2, goal="10x, aim 25x")
    record(name, f"{1000 * benchmark.stats['min'] / len(ours):.1f} ms")
    theirs = [
        codec.Indexed(
            np.frombuffer(indices, np.uint8).reshape(image.shape[:2]),
            np.reshape(palette, (-1, 4))[:colors, :3],
        )
        for image, (indices, palette) in zip(kodak_images, raw, strict=True)
    ]
    metric = codec.metrics.ssimulacra2 if dithered else codec.metrics.psnr
    scores = [mean(metric, kodak_images, arrays(pictures)) for pictures in (ours, theirs)]
    record(
        f"{name}: {metric.__name__}",
        "{:.2f} against {:.2f}".format(*scores),
        "+1, aim +3" if dithered else "+0",
    )
    if dithered:
        size = sum(len(picture.to_png()) for picture in ours)
        peer_size = sum(
            len(pillow_encode(picture.to_pil(), "PNG", optimize=True)) for picture in theirs
        )
        record(f"{name}: PNG size", f"{size / peer_size - 1:+.1%}", "+3% at most")


@pytest.mark.parametrize("colors", [16, 256])
@pytest.mark.parametrize(
    ("method", "code", "goal"), [("median-cut", 0, "10x"), ("octree", 2, "1x")]
)
def test_pillow(
    benchmark: Any, kodak_images: list[Pixels], colors: int, method: str, code: int, goal: str
) -> None:
    inputs, name = (
        [PIL.Image.fromarray(image) for image in kodak_images],
        f"{method}, {colors} colours",
    )
    ours: list[codec.Indexed] = []
    theirs: list[PIL.Image.Image] = []

    def run() -> None:
        ours[:] = [
            codec.quantize(image, colors, method=method, threads=1, **PLAIN)
            for image in kodak_images
        ]

    def run_peer() -> None:
        theirs[:] = [image.quantize(colors, code, dither=PIL.Image.Dither.NONE) for image in inputs]

    race(benchmark, name, run, {"Pillow": run_peer}, rounds=2 if code == 0 else 7, goal=goal)
    results = arrays(ours), [np.asarray(image.convert("RGB")) for image in theirs]
    scores = [mean(codec.metrics.psnr, kodak_images, result) for result in results]
    record(f"{name}: psnr", "{:.2f} against {:.2f}".format(*scores), "+0")


@pytest.mark.parametrize("colors", [16, 256])
@pytest.mark.parametrize("method", METHODS)
def test_method(benchmark: Any, kodak_images: list[Pixels], method: str, colors: int) -> None:
    def run() -> list[codec.Indexed]:
        return [
            codec.quantize(image, colors, method=method, threads=1, **PLAIN)
            for image in kodak_images
        ]

    psnr = mean(codec.metrics.psnr, kodak_images, arrays(benchmark.pedantic(run, rounds=2)))
    record(
        f"{method}, {colors} colours",
        f"{psnr:.2f} dB, {1000 * benchmark.stats['min'] / len(kodak_images):.1f} ms",
    )


def test_lossy_gif(kodak_images: list[Pixels]) -> None:
    pictures = [codec.quantize(image) for image in kodak_images]
    exact = sum(len(picture.to_gif()) for picture in pictures)
    for lossy in 8, 12, 16, 20:
        files = [picture.to_gif(lossy) for picture in pictures]
        psnr = mean(codec.metrics.psnr, arrays(pictures), [codec.decode(file) for file in files])
        record(
            f"GIF, lossy={lossy}",
            f"{sum(map(len, files)) / exact - 1:+.1%} at {psnr:.1f} dB",
            "-25% at 35 dB",
        )
