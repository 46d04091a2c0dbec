"""EZW and SPIHT against OpenJPEG, and against themselves as images grow."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import codec
from bench.harness import race, record
from bench.quality import record_bd_rate, sweep_kodak
from codec import rd
from codec._base.image import Pixels
from codec.metrics import ssimulacra2
from tests.support import pillow_decode, pillow_encode

pytestmark = pytest.mark.parametrize("format", ["ezw", "spiht"])
RATES = (0.12, 0.25, 0.5, 0.9, 1.5, 2.3, 3.4)
GOALS = {"ezw": "+25%", "spiht": "+12%"}
# The figures of docs/zerotree.md, and how far a result may be worse.
BD_RATES = {  # on PSNR and on SSIMULACRA 2, in per cent
    ("ezw", "psnr"): (9.4, 1.9),
    ("ezw", "perceptual"): (12.9, -5.0),
    ("spiht", "psnr"): (-1.1, -3.7),
    ("spiht", "perceptual"): (1.6, -10.9),
}
BD_RATE_MARGIN = 0.3
LOSSLESS_BPP = {"ezw": 9.22, "spiht": 9.11}
LOSSLESS_MARGIN = 0.01
QUALITY_GAPS = {"ezw": {50: -1.1, 75: 0.8, 90: 0.7}, "spiht": {50: -1.7, 75: 0.5, 90: 0.7}}
QUALITY_MARGIN = 0.2  # either way, since the aim is to match
ONE_BIT_QUALITY = 60  # about 1 bit per pixel on Kodak


@pytest.mark.parametrize("tune", ["psnr", "perceptual"])
def test_bd_rate(format: str, tune: str) -> None:
    name = f"{format}, tune={tune}"
    settings = [{"bpp": bpp, "tune": tune} for bpp in RATES]
    named = rd.Codec.named(format, settings)
    results = sweep_kodak([rd.Codec(name, named.encode, named.decode, named.settings)])
    on_psnr = record_bd_rate(results, name, "openjpeg", goal=GOALS[format])
    on_look = record_bd_rate(results, name, "openjpeg", "ssimulacra2")
    documented_psnr, documented_look = BD_RATES[format, tune]
    assert on_psnr <= documented_psnr + BD_RATE_MARGIN
    assert on_look <= documented_look + BD_RATE_MARGIN


def test_lossless(kodak_images: list[Pixels], format: str) -> None:
    files = [codec.encode(image, format, lossless=True) for image in kodak_images]
    assert all(map(np.array_equal, map(codec.decode, files), kodak_images))
    bpp = 8 * np.mean([len(data) for data in files]) / (768 * 512)
    record(f"{format}, lossless", f"{bpp:.2f} bpp")
    assert bpp <= LOSSLESS_BPP[format] + LOSSLESS_MARGIN


@pytest.mark.parametrize("quality", [50, 75, 90])
def test_quality(kodak_images: list[Pixels], format: str, quality: int) -> None:
    gaps = [
        ssimulacra2(image, codec.decode(codec.encode(image, format, quality=quality)))
        - ssimulacra2(image, pillow_decode(pillow_encode(image, quality=quality)))
        for image in kodak_images
    ]
    record(
        f"{format}, SSIMULACRA 2 less libjpeg's at quality {quality}",
        f"{np.mean(gaps):+.1f}",
        "within 3",
    )
    assert np.mean(gaps) == pytest.approx(QUALITY_GAPS[format][quality], abs=QUALITY_MARGIN)


@pytest.mark.parametrize("direction", ["encode", "decode"])
def test_speed(benchmark: Any, kodak_images: list[Pixels], format: str, direction: str) -> None:
    images = kodak_images[::4]

    def encode() -> list[bytes]:
        return [codec.encode(image, format, quality=ONE_BIT_QUALITY, threads=1) for image in images]

    def openjpeg() -> list[bytes]:
        options = {"irreversible": True, "mct": 1, "no_jp2": True, "quality_layers": [24]}
        return [pillow_encode(image, "JPEG2000", **options) for image in images]

    files = encode()
    bpp = 8 * np.mean([len(data) for data in files]) / (768 * 512)
    ours = encode if direction == "encode" else lambda: [codec.decode(f, threads=1) for f in files]
    race(
        benchmark,
        f"{format} {direction}, {bpp:.2f} bpp",
        ours,
        {"OpenJPEG's encoder": openjpeg},
        rounds=3,
        goal="1x",
    )


def best_time(work: Callable[[], object], rounds: int) -> float:
    times = []
    for _ in range(rounds):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def times_per_pixel(image: Pixels, format: str, rounds: int) -> Any:
    files: list[bytes] = []
    encode = best_time(
        lambda: files.append(codec.encode(image, format, quality=ONE_BIT_QUALITY, threads=1)),
        rounds,
    )
    decode = best_time(lambda: codec.decode(files[0], threads=1), rounds)
    return np.array([encode, decode]) / image.size


def test_growth(kodak_images: list[Pixels], format: str) -> None:
    tile = np.vstack(kodak_images[:3])  # 1.2 megapixels
    small = times_per_pixel(tile, format, 7)
    for repeats in ((2, 5, 1), (4, 10, 1)):
        image = np.tile(tile, repeats)
        encode, decode = times_per_pixel(image, format, 3) / small
        name = f"{format}, time per pixel at {image.size / 3e6:.0f} MP over 1.2 MP"
        record(name, f"encode {encode:.2f}x, decode {decode:.2f}x", "below 1.3x")
