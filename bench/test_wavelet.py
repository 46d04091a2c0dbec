"""The wavelet coder against OpenJPEG."""

import functools
import resource
import time
from typing import Any

import numpy as np
import pytest

import codec
from bench.harness import race, record
from bench.quality import record_bd_rate, sweep_kodak
from codec import rd
from codec._image import Pixels
from tests.support import pillow_decode, pillow_encode

# PSNR, SSIMULACRA 2, encode, decode.
GOALS = {
    "fast": ("-3%", "-18%", "4x", "2x"),
    "balanced": ("-11%", "-25%", "1.5x", "1.25x"),
    "best": ("-17%", "-30%", "0.2x", "0.25x"),
}
GUARDS = ("ms_ssim", "ciede2000")


def openjpeg(image: Pixels) -> bytes:
    data: bytes = pillow_encode(
        image, "JPEG2000", irreversible=True, mct=1, no_jp2=True, quality_layers=[24]
    )
    return data


@functools.cache
def guard_anchor() -> rd.Results:
    """The recorded points lack these metrics, so OpenJPEG runs again under another name."""
    peer = rd.Codec.named("openjpeg")
    return sweep_kodak([rd.Codec("openjpeg-run", peer.encode, peer.decode, peer.settings)], GUARDS)


@pytest.mark.parametrize("effort", GOALS)
def test_size(effort: str) -> None:
    name = f"wavelet-{effort}"
    record_bd_rate(
        sweep_kodak([f"{name}-psnr"], ["psnr"]), f"{name}-psnr", "openjpeg", goal=GOALS[effort][0]
    )
    results = sweep_kodak([name], ["ssimulacra2", *GUARDS])
    record_bd_rate(results, name, "openjpeg", "ssimulacra2", goal=GOALS[effort][1])
    for metric in GUARDS:
        record_bd_rate(results + guard_anchor(), name, "openjpeg-run", metric, goal="0%")


def test_lossless(kodak_images: list[Pixels]) -> None:
    sizes = [len(codec.encode(image, "wavelet", lossless=True)) for image in kodak_images]
    record("wavelet lossless", f"{8 * np.mean(sizes) / (768 * 512):.3f} bits per pixel", "9.4")


@pytest.mark.parametrize("effort", GOALS)
def test_quality_scale(kodak_images: list[Pixels], effort: str) -> None:
    def gap(image: Pixels, quality: int) -> float:
        ours = codec.decode(codec.encode(image, "wavelet", quality=quality, effort=effort))
        theirs = pillow_decode(pillow_encode(image, quality=quality))
        return codec.metrics.ssimulacra2(image, ours) - codec.metrics.ssimulacra2(image, theirs)

    gaps = (np.mean([gap(image, quality) for image in kodak_images]) for quality in (50, 75, 90))
    record(
        f"wavelet-{effort} minus libjpeg-turbo, quality 50, 75, 90",
        ", ".join(f"{g:+.1f}" for g in gaps),
        "within 3",
    )


def quality_for_one_bit(image: Pixels, effort: str) -> float:
    qualities = (20, 50, 80, 95)
    sizes = [len(codec.encode(image, "wavelet", quality=q, effort=effort)) for q in qualities]
    return float(np.interp(np.log(image.size / 24), np.log(sizes), qualities))


@pytest.mark.parametrize("direction", ["encode", "decode"])
@pytest.mark.parametrize("effort", GOALS)
def test_speed(benchmark: Any, kodak_images: list[Pixels], effort: str, direction: str) -> None:
    images = kodak_images[::4]
    qualities = [quality_for_one_bit(image, effort) for image in images]

    def encode() -> list[bytes]:
        return [
            codec.encode(image, "wavelet", quality=q, effort=effort, threads=1)
            for image, q in zip(images, qualities, strict=True)
        ]

    name = f"wavelet-{effort} {direction}"
    if direction == "encode":
        race(
            benchmark,
            name,
            encode,
            {"OpenJPEG": lambda: list(map(openjpeg, images))},
            rounds=3,
            goal=GOALS[effort][2],
        )
        return
    ours, theirs = encode(), list(map(openjpeg, images))
    peers = {"OpenJPEG": lambda: [pillow_decode(data).size for data in theirs]}
    race(
        benchmark,
        name,
        lambda: [codec.decode(data, threads=1).size for data in ours],
        peers,
        goal=GOALS[effort][3],
    )


def clocks() -> Pixels:
    return np.array([time.perf_counter(), resource.getrusage(resource.RUSAGE_SELF).ru_utime])


@pytest.mark.parametrize("effort", GOALS)
def test_scaling(kodak_images: list[Pixels], effort: str) -> None:
    """User time leaves out what the system takes to supply fresh memory."""
    tile, times = np.hstack(kodak_images[:3]), []
    for down, across, calls in (1, 1, 5), (5, 2, 1), (10, 4, 1):  # 1.2, 12 and 47 megapixels
        image, best = np.tile(tile, (down, across, 1)), np.full((2, 2), np.inf)
        for _ in range(2):
            start = clocks()
            files = [codec.encode(image, "wavelet", effort=effort, threads=1) for _ in range(calls)]
            middle = clocks()
            for data in files:
                codec.decode(data, threads=1)
            best = np.minimum(best, [middle - start, clocks() - middle])
        times.append(best / (calls * image.size))
    growth = np.max(times[1:], axis=0) / times[0]
    for name, (wall, user) in zip(("encode", "decode"), growth, strict=True):
        record(
            f"wavelet-{effort} {name} time per pixel, up to 47 MP",
            f"{wall:.2f}x ({user:.2f}x in user time)",
            "1.3x",
        )
