"""The wavelet coder against OpenJPEG."""

import functools
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import codec
from bench.harness import race, record
from bench.pictures import mosaic
from bench.quality import check_quality_scale, record_bd_rate, sweep_kodak
from codec import rd
from codec._base.image import Pixels
from codec._formats.encoder import EFFORTS
from tests.support import extra_memory, pillow_decode, pillow_encode

# The most that each BD-rate against OpenJPEG may be, in percent: about a point above the figure in
# docs/wavelet.md.
BD_RATES = {
    "fast": {"psnr": -13, "ssimulacra2": -30, "ms_ssim": -22, "ciede2000": -17.5},
    "balanced": {"psnr": -15.5, "ssimulacra2": -31, "ms_ssim": -25, "ciede2000": -21},
    "best": {"psnr": -23.5, "ssimulacra2": -35.5, "ms_ssim": -31, "ciede2000": -28},
}
LOSSLESS_BITS = 9.4
SPEEDS = {
    "fast": {"encode": "4x", "decode": "2x"},
    "balanced": {"encode": "1.5x", "decode": "1.25x"},
    "best": {"encode": "0.2x", "decode": "0.25x"},
}
CROP_SPEED = 6  # over the whole picture
GROWTH = 1.3  # of the time for each pixel
BYTES_PER_PIXEL = 4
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


@pytest.mark.parametrize("effort", EFFORTS)
def test_size(effort: str) -> None:
    def check(results: rd.Results, name: str, anchor: str, metric: str) -> None:
        most = BD_RATES[effort][metric]
        assert record_bd_rate(results, name, anchor, metric, goal=f"{most}%") <= most, metric

    name = f"wavelet-{effort}"
    check(sweep_kodak([f"{name}-psnr"], ["psnr"]), f"{name}-psnr", "openjpeg", "psnr")
    results = sweep_kodak([name], ["ssimulacra2", *GUARDS])
    check(results, name, "openjpeg", "ssimulacra2")
    for metric in GUARDS:
        check(results + guard_anchor(), name, "openjpeg-run", metric)


def test_lossless(kodak_images: list[Pixels]) -> None:
    sizes = [len(codec.encode(image, "wavelet", lossless=True)) for image in kodak_images]
    bits = 8 * np.mean(sizes) / (768 * 512)
    record("wavelet lossless", f"{bits:.3f} bits per pixel", f"{LOSSLESS_BITS}")
    assert bits <= LOSSLESS_BITS


@pytest.mark.parametrize("effort", EFFORTS)
def test_quality_scale(kodak_images: list[Pixels], effort: str) -> None:
    check_quality_scale(f"wavelet-{effort}", kodak_images)


def quality_for_one_bit(image: Pixels, effort: str) -> float:
    qualities = (20, 50, 80, 95)
    sizes = [len(codec.encode(image, "wavelet", quality=q, effort=effort)) for q in qualities]
    return float(np.interp(np.log(image.size / 24), np.log(sizes), qualities))


@pytest.mark.parametrize("direction", ["encode", "decode"])
@pytest.mark.parametrize("effort", EFFORTS)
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
            goal=SPEEDS[effort][direction],
        )
        return
    ours, theirs = encode(), list(map(openjpeg, images))
    peers = {"OpenJPEG": lambda: [pillow_decode(data).size for data in theirs]}
    race(
        benchmark,
        name,
        lambda: [codec.decode(data, threads=1).size for data in ours],
        peers,
        goal=SPEEDS[effort][direction],
    )


def seconds(work: Callable[[], object], calls: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


@pytest.mark.parametrize("effort", [*EFFORTS, "lossless"])
def test_crop(kodak_images: list[Pixels], effort: str) -> None:
    """The second box lies on the corners of tiles, where it needs the most."""
    options: dict[str, Any] = {"lossless": True} if effort == "lossless" else {"effort": effort}
    data = codec.encode(mosaic(kodak_images, 6000, 4167), "wavelet", **options)
    pictures = []
    whole = min(seconds(lambda: pictures.append(codec.decode(data, threads=1))) for _ in range(2))
    ratios = []
    for left, top in (2345, 1111), (2048, 2048):
        box = left, top, left + 256, top + 256
        crop = functools.partial(codec.decode, data, crop=box, threads=1)
        assert np.array_equal(crop(), pictures[0][top : top + 256, left : left + 256])
        ratios.append(whole / min(seconds(crop) for _ in range(3)))
    figure = ", ".join(f"{ratio:.1f}x" for ratio in ratios)
    record(f"wavelet-{effort} 256x256 of 25 MP, over the whole", figure, f"{CROP_SPEED}x")
    assert min(ratios) >= CROP_SPEED


@pytest.mark.parametrize("direction", ["encode", "decode"])
def test_scaling(kodak_images: list[Pixels], direction: str) -> None:
    def work_on(image: Pixels) -> Callable[[], object]:
        encode = functools.partial(codec.encode, image, "wavelet", effort="fast", threads=1)
        if direction == "encode":
            return encode
        return functools.partial(codec.decode, encode(), threads=1)

    small, large = mosaic(kodak_images, 2304, 512), mosaic(kodak_images, 9216, 5248)
    on_small, on_large = work_on(small), work_on(large)
    times = np.min([(seconds(on_small, 10), seconds(on_large)) for _ in range(3)], axis=0)
    growth = (times[1] / large.size) / (times[0] / small.size)
    name = f"wavelet-fast {direction} time per pixel, 48 MP over 1.2 MP"
    record(name, f"{growth:.2f}x", f"{GROWTH}x")
    assert growth < GROWTH


@pytest.mark.parametrize("effort", ["fast", "balanced"])
@pytest.mark.parametrize(("width", "height"), [(4000, 3000), (8000, 6000)])
def test_memory(
    kodak_images: list[Pixels], tmp_path: Path, effort: str, width: int, height: int
) -> None:
    """The rise of a new process's peak, with two threads, less the size of the output."""
    image, pixels = mosaic(kodak_images, width, height), width * height
    source, file = str(tmp_path / "image.npy"), tmp_path / "image.cdc"
    np.save(source, image)
    encoding = extra_memory(
        f"image = np.load({source!r})",
        f"codec.save({str(file)!r}, image, effort={effort!r}, threads=2)",
    )
    decoding = extra_memory(
        f"data = open({str(file)!r}, 'rb').read()", "codec.decode(data, threads=2)"
    )
    extra = (encoding - file.stat().st_size) / pixels, (decoding - image.size) / pixels
    name = f"wavelet-{effort} bytes a pixel at {pixels / 1e6:.0f} MP: encode, decode"
    record(name, f"{extra[0]:.1f}, {extra[1]:.1f}", f"{BYTES_PER_PIXEL}" * (effort == "fast"))
    assert max(extra) <= BYTES_PER_PIXEL * (1 if effort == "fast" else 1.25)
