"""The hybrid coder against OpenJPEG and AVIF. Its encoder is slow, so choose with ``-k``."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import codec
from bench.harness import cpu_seconds, race, record
from bench.pictures import SCREENS, mosaic, photographs, screenshots, whole_screenshots
from bench.points import measure_pictures, strong_avif
from bench.quality import check_quality_scale, record_bd_rate, sweep_kodak
from bench.test_wavelet import openjpeg
from codec import _kernels, rd
from codec._base.image import Pixels
from codec._formats.encoder import EFFORTS, TUNES
from tests.hybrid.lossy import blocks_file
from tests.support import extra_memory, kodak, pillow_decode, pillow_encode, shared

METRIC_OF = {"psnr": "psnr", "perceptual": "ssimulacra2"}
# The most that each BD-rate may be, in percent.
AGAINST_OPENJPEG = {
    "fast": {"psnr": -19, "perceptual": -34},
    "balanced": {"psnr": -27, "perceptual": -39},
    "best": {"psnr": -34, "perceptual": -43},
}
BUTTERAUGLI_AGAINST_AVIF = -5
SCREENS_AGAINST_AVIF = 0
# The least speeds: of encoding against AVIF, and of decoding against OpenJPEG.
SPEEDS = {
    "fast": {"encode": 1.5, "decode": 1.2},
    "balanced": {"encode": 0.2, "decode": 1},
    "best": {"encode": 0.01, "decode": 0.2},
}
TIMED = range(1, 25, 4)  # of the Kodak images
AVIF = functools.partial(pillow_encode, format="AVIF", subsampling="4:4:4", max_threads=1)
GROWTH = 1.3  # of the time for each pixel
BYTES_PER_PIXEL = 16
THREAD_GAIN = 1.7

SMALL, LARGE = (2304, 512), (6000, 4000)  # 1.2 and 24 megapixels
# At "balanced", these give the BD-rates of all ten usual qualities to a tenth of a per cent.
QUALITIES_AT_BEST = (3, 10, 20, 45, 80, 95)
SCREEN_STEPS = (8, 7, 6, 5, 4, 3, 2, 1, 0)  # in octaves


def name_of(effort: str, tune: str) -> str:
    return f"hybrid-{effort}" + "-psnr" * (tune == "psnr")


@pytest.mark.parametrize("tune", TUNES)
@pytest.mark.parametrize("effort", EFFORTS)
def test_size(effort: str, tune: str) -> None:
    name, metric, most = name_of(effort, tune), METRIC_OF[tune], AGAINST_OPENJPEG[effort][tune]
    settings = [{"quality": quality} for quality in QUALITIES_AT_BEST] if effort == "best" else None
    results = sweep_kodak([rd.Codec.named(name, settings)], [metric])
    assert record_bd_rate(results, name, "openjpeg", metric, goal=f"{most}%") <= most


def all_kodak() -> dict[str, Pixels]:
    return {str(number): kodak(number) for number in range(1, 25)}


@pytest.mark.parametrize("pictures", [all_kodak, photographs], ids=lambda make: make.__name__)
def test_butteraugli(pictures: Callable[[], dict[str, Pixels]]) -> None:
    ours, peer = rd.Codec.named("hybrid-balanced"), strong_avif("avif-444")
    results = measure_pictures(pictures(), [ours, peer])
    goal = f"{BUTTERAUGLI_AGAINST_AVIF}% on {pictures.__name__}"
    found = record_bd_rate(results, ours.name, peer.name, "butteraugli", goal=goal)
    assert found <= BUTTERAUGLI_AGAINST_AVIF


@pytest.mark.parametrize("pictures", [screenshots, whole_screenshots], ids=["middle", "whole"])
def test_screens(pictures: Callable[[], dict[str, Pixels]]) -> None:
    """Both are tuned for PSNR. Ours keeps to blocks, since a lossless file has no PSNR."""
    named = rd.Codec.named("hybrid-balanced-psnr")
    encode = functools.partial(blocks_file, effort="balanced", tune="psnr", threads=1)
    ours = rd.Codec(named.name, encode, named.decode, SCREEN_STEPS, named.version)
    peer = strong_avif("avif-444-psnr")
    results = measure_pictures(pictures(), [ours, peer])
    goal = f"{SCREENS_AGAINST_AVIF}% on {pictures.__name__}"
    assert record_bd_rate(results, ours.name, peer.name, goal=goal) <= SCREENS_AGAINST_AVIF


@pytest.mark.parametrize("screen", SCREENS)
def test_never_above_lossless(screen: str) -> None:
    image = codec.decode(shared("images", "screens", f"{screen}.png"))
    exact = len(codec.encode(image, "dpcm"))
    shares = [len(codec.encode(image, "hybrid", quality=q)) / exact for q in (30, 75, 100)]
    figure = ", ".join(f"{share:.0%}" for share in shares)
    record(f"hybrid at quality 30, 75, 100 over dpcm, {screen}", figure, "100%")
    assert max(shares) <= 1


@pytest.mark.parametrize("tune", TUNES)
@pytest.mark.parametrize("effort", EFFORTS)
def test_quality_scale(kodak_images: list[Pixels], effort: str, tune: str) -> None:
    check_quality_scale(name_of(effort, tune), kodak_images[:: 3 if effort == "best" else 1])


@functools.cache
def quality_for_one_bit(encode: Callable[..., bytes], number: int) -> float:
    image = kodak(number)
    qualities, sizes = (20, 50, 80, 95), []
    for quality in qualities:
        sizes.append(len(encode(image, quality=quality)))
        if sizes[-1] > image.size / 24:
            break
    return float(np.interp(np.log(image.size / 24), np.log(sizes), qualities[: len(sizes)]))


def at_one_bit(encode: Callable[..., bytes]) -> Callable[[], list[bytes]]:
    """The work of encoding each timed image at about one bit a pixel."""
    pairs = [(kodak(number), round(quality_for_one_bit(encode, number))) for number in TIMED]
    return lambda: [encode(image, quality=quality) for image, quality in pairs]


@functools.cache
def hybrid(effort: str, threads: int = 1) -> Callable[..., bytes]:
    return functools.partial(codec.encode, format="hybrid", effort=effort, threads=threads)


@pytest.mark.parametrize("direction", ["encode", "decode"])
@pytest.mark.parametrize("effort", EFFORTS)
def test_speed(benchmark: Any, effort: str, direction: str) -> None:
    least = SPEEDS[effort][direction]
    name, encode = f"hybrid-{effort} {direction}", at_one_bit(hybrid(effort))
    if direction == "encode":
        peers = {"AVIF": at_one_bit(AVIF)}
        rounds = 1 if effort == "best" else 3
        assert race(benchmark, name, encode, peers, rounds=rounds, goal=f"{least}x") >= least
        return
    ours, theirs = encode(), [openjpeg(kodak(number)) for number in TIMED]
    ratio = race(
        benchmark,
        name,
        lambda: [codec.decode(data, threads=1).size for data in ours],
        {"OpenJPEG": lambda: [pillow_decode(data).size for data in theirs]},
        goal=f"{least}x",
    )
    assert ratio >= least


@pytest.mark.parametrize("effort", EFFORTS)
def test_scaling(kodak_images: list[Pixels], effort: str) -> None:
    def seconds_per_pixel(width: int, height: int, rounds: int) -> Any:
        image, files = mosaic(kodak_images, width, height), []
        encoding = [cpu_seconds(lambda: files.append(hybrid(effort)(image))) for _ in range(rounds)]
        decoding = [cpu_seconds(lambda: codec.decode(files[0], threads=1)) for _ in range(3)]
        return np.divide([min(encoding), min(decoding)], width * height)

    growth = seconds_per_pixel(*LARGE, rounds=1) / seconds_per_pixel(*SMALL, rounds=2)
    name = f"hybrid-{effort} time per pixel, 24 MP over 1.2 MP: encode, decode"
    record(name, f"{growth[0]:.2f}x, {growth[1]:.2f}x", f"{GROWTH}x")
    assert max(growth) < GROWTH


@pytest.mark.parametrize("size", [SMALL, LARGE], ids=["small", "large"])
@pytest.mark.parametrize("effort", EFFORTS)
def test_memory(
    kodak_images: list[Pixels], tmp_path: Path, effort: str, size: tuple[int, int]
) -> None:
    """The rise of a new process's peak, with two threads, less the size of the output."""
    image, pixels = mosaic(kodak_images, *size), size[0] * size[1]
    source, file = str(tmp_path / "image.npy"), tmp_path / "image.cdc"
    np.save(source, image)
    imports = "codec.decode(codec.encode(np.zeros((8, 8, 3), np.uint8), 'hybrid'))\n"
    encoding = extra_memory(
        imports + f"image = np.load({source!r})",
        f"codec.save({str(file)!r}, image, format='hybrid', effort={effort!r}, threads=2)",
    )
    decoding = extra_memory(
        imports + f"data = open({str(file)!r}, 'rb').read()", "codec.decode(data, threads=2)"
    )
    extra = (encoding - file.stat().st_size) / pixels, (decoding - image.size) / pixels
    name = f"hybrid-{effort} bytes a pixel at {pixels / 1e6:.1f} MP: encode, decode"
    record(name, f"{extra[0]:.1f}, {extra[1]:.1f}", f"{BYTES_PER_PIXEL}")
    assert max(extra) < BYTES_PER_PIXEL


@pytest.mark.skipif(_kernels.cores() < 2, reason="needs two cores")
@pytest.mark.parametrize("direction", ["encode", "decode"])
@pytest.mark.parametrize("effort", EFFORTS)
def test_two_threads(
    benchmark: Any, kodak_images: list[Pixels], effort: str, direction: str
) -> None:
    work = functools.partial(hybrid(effort), mosaic(kodak_images, 2304, 1536))
    if direction == "decode":
        work = functools.partial(codec.decode, work(threads=2))  # type: ignore[arg-type]
    ratio = race(
        benchmark,
        f"hybrid-{effort} {direction}, 3.5 MP on two threads",
        functools.partial(work, threads=2),
        {"one": functools.partial(work, threads=1)},
        rounds=25 if direction == "decode" else 1 if effort == "best" else 3,
        goal=f"{THREAD_GAIN}x",
    )
    assert ratio >= THREAD_GAIN
