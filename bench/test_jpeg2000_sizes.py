"""The sizes of our JPEG 2000 and HTJ2K files on Kodak, against those of OpenJPEG and OpenJPH.

Ours have their boxes, and the peers' are bare codestreams. OpenJPEG decodes them all.
"""

import functools
from dataclasses import replace

import imagecodecs
import numpy as np
import pytest

import codec
from bench.harness import record
from bench.points import measure_pictures
from bench.quality import record_bd_rate, sweep_kodak
from codec import rd
from codec._base.image import Pixels
from codec._formats.encoder import EFFORTS
from tests.support import extra_memory, pillow_decode, pillow_encode

PEERS = {"jpeg2000": "openjpeg", "htj2k": "openjph"}
METRICS = {"psnr": "psnr", "perceptual": "ssimulacra2"}
# The most that each BD-rate may be, in percent, by effort.
BD_RATES = {
    ("jpeg2000", "psnr"): (0, -2, -2),
    ("jpeg2000", "perceptual"): (-15, -15, -15),
    ("htj2k", "psnr"): (0, 0, 0),
    ("htj2k", "perceptual"): (0, 0, 0),
}
RATES = (0.115, 0.25, 0.5, 0.9, 1.5, 2.4)  # bits per pixel, around those of the peer
QUALITY_GAP = 3  # points of SSIMULACRA 2
LEAST_FILL = 0.99
BOX_SHARE = 0.0005  # of a lossless file of Part 1, in which an encoder has next to no choice
BYTES_PER_PIXEL = 1.5

each_format = pytest.mark.parametrize("format", PEERS)


def ours(format: str, effort: str, tune: str, settings: list[dict[str, float]] | None) -> rd.Codec:
    name = f"{format}-{effort}" + "-psnr" * (tune == "psnr")
    return replace(rd.Codec.named(name, settings), decode=rd.Codec.named(PEERS[format]).decode)


@functools.cache
def openjph() -> rd.Results:
    """It has no recorded points."""
    return sweep_kodak(["openjph"])


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize(("format", "tune"), BD_RATES)
def test_size(format: str, tune: str, effort: str) -> None:
    coder, metric = ours(format, effort, tune, None), METRICS[tune]
    results = sweep_kodak([coder], [metric])
    if format == "htj2k":
        results += openjph()
    most = BD_RATES[format, tune][EFFORTS.index(effort)]
    assert record_bd_rate(results, coder.name, PEERS[format], metric, goal=f"{most}%") <= most


def test_budgets_and_the_referee(kodak_images: list[Pixels]) -> None:
    coder = ours("jpeg2000", "balanced", "perceptual", [{"bpp": rate} for rate in RATES])
    pictures = {str(number): image for number, image in enumerate(kodak_images)}
    results = measure_pictures(pictures, [coder, rd.Codec.named("openjpeg")])
    for metric, most in ("ssimulacra2", -15), ("butteraugli", 0):
        assert record_bd_rate(results, coder.name, "openjpeg", metric, goal=f"{most}%") <= most


@each_format
def test_lossless(kodak_images: list[Pixels], format: str) -> None:
    peer = imagecodecs.htj2k_encode
    if format == "jpeg2000":
        peer = functools.partial(imagecodecs.jpeg2k_encode, codecformat="j2k", mct=True)
    theirs = np.array([len(peer(image, reversible=True)) for image in kodak_images])
    sizes = np.array([len(codec.encode(image, format, lossless=True)) for image in kodak_images])
    bits, change = 8 * sizes.mean() / (768 * 512), sizes.sum() / theirs.sum() - 1
    record(
        f"{format} lossless", f"{bits:.3f} bits per pixel, {change:+.3%} on {PEERS[format]}", "0%"
    )
    assert (sizes <= theirs).all() if format == "htj2k" else change <= BOX_SHARE


@each_format
def test_quality_scale(kodak_images: list[Pixels], format: str) -> None:
    def gap(image: Pixels, quality: int) -> float:
        decoded = codec.decode(codec.encode(image, format, quality=quality))
        theirs = pillow_decode(pillow_encode(image, quality=quality))
        return codec.metrics.ssimulacra2(image, decoded) - codec.metrics.ssimulacra2(image, theirs)

    gaps = [np.mean([gap(image, quality) for image in kodak_images]) for quality in (50, 75, 90)]
    listed = ", ".join(f"{each:+.1f}" for each in gaps)
    record(f"{format} minus libjpeg-turbo, quality 50, 75, 90", listed, f"within {QUALITY_GAP}")
    assert np.abs(gaps).max() <= QUALITY_GAP


@each_format
def test_budgets_are_filled(kodak_images: list[Pixels], format: str) -> None:
    fills = [
        len(codec.encode(image, format, max_bytes=budget)) / budget
        for image in kodak_images
        for budget in (5_000, 50_000, 150_000)
    ]
    record(f"{format}, the least fill of a budget", f"{min(fills):.2%}", f"{LEAST_FILL:.0%}")
    assert LEAST_FILL <= min(fills) <= max(fills) <= 1


@each_format
def test_memory(format: str) -> None:
    side = 5000
    setup = (
        f"from tests.support import photo; image = photo({side}, {side}); "
        f"codec.encode(image[:9, :9], {format!r})"
    )
    used = extra_memory(setup, f"codec.encode(image, {format!r}, bpp=1, threads=1)") / side**2
    record(f"{format}, 25 megapixels", f"{used:.2f} bytes per pixel", f"{BYTES_PER_PIXEL}")
    assert used <= BYTES_PER_PIXEL
