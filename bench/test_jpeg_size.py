"""The two-pass JPEG encoder against mozjpeg, jpegli and libjpeg-turbo, in size and in speed."""

import subprocess
from typing import Any

import pyjpegli
import pytest
import simplejpeg

import codec
from bench.harness import race, record
from bench.quality import record_bd_rate, sweep_kodak
from codec import rd
from codec._base.image import Pixels
from tests.support import pillow_decode, pillow_encode, program

QUALITIES = (10, 20, 35, 50, 65, 80, 90, 95, 98, 99)
GOALS = {
    ("best", "psnr"): [("mozjpeg-tune-psnr", "psnr", -3)],
    ("best", "perceptual"): [("mozjpeg", "ssimulacra2", -5), ("jpegli", "ssimulacra2", -5)],
    ("balanced", "perceptual"): [("jpegli", "ssimulacra2", 0)],
}


@pytest.mark.parametrize(("effort", "tune"), GOALS)
def test_size(effort: str, tune: str) -> None:
    name = f"jpeg-{effort}-{tune}"
    ours = rd.Codec(
        name,
        lambda image, quality: codec.encode(image, quality=quality, effort=effort, tune=tune),
        pillow_decode,
        QUALITIES,
    )
    goals = GOALS[effort, tune]
    if tune == "psnr":
        results = sweep_kodak([ours], ("psnr",))
    else:
        # The recorded peers have no MS-SSIM, so libjpeg-turbo runs again.
        turbo = rd.Codec(
            "pillow-jpeg",
            lambda image, q: pillow_encode(image, quality=q),
            pillow_decode,
            QUALITIES[1:7],
        )
        results = sweep_kodak([ours, turbo], ("psnr", "ssimulacra2", "ms_ssim"))
        goals = [*goals, ("pillow-jpeg", "psnr", 0), ("pillow-jpeg", "ms_ssim", 0)]
    for anchor, metric, goal in goals:
        assert record_bd_rate(results, name, anchor, metric, goal=f"at most {goal}%") <= goal


@pytest.mark.parametrize("quality", [50, 75, 90])
def test_balanced_speed(benchmark: Any, kodak_images: list[Pixels], quality: int) -> None:
    packed = [(image.tobytes(), image.shape[1], image.shape[0]) for image in kodak_images]
    race(
        benchmark,
        f"JPEG balanced, quality {quality}",
        lambda: [len(codec.encode(image, quality=quality, threads=1)) for image in kodak_images],
        {"jpegli": lambda: [len(pyjpegli.encode(*image, quality)) for image in packed]},
        goal="at least 1x",
    )


@pytest.mark.parametrize("tune", ["perceptual", "psnr"])
@pytest.mark.parametrize("quality", [75, 90])
def test_best_speed(benchmark: Any, kodak_images: list[Pixels], tune: str, quality: int) -> None:
    options: dict[str, Any] = {"quality": quality, "effort": "best", "tune": tune, "threads": 1}
    race(
        benchmark,
        f"JPEG best, {tune}, quality {quality}",
        lambda: [len(codec.encode(image, **options)) for image in kodak_images],
        {
            "libjpeg-turbo at 75": lambda: [
                len(simplejpeg.encode_jpeg(i, 75, colorsubsampling="420")) for i in kodak_images
            ]
        },
        rounds=2,
        goal="at least 0.01x; aim 0.02x",
    )


def test_recompress_size(kodak_images: list[Pixels]) -> None:
    files = [pillow_encode(image) for image in kodak_images]
    command = [program("jpegtran"), "-optimize", "-progressive"]
    sizes = {
        "recompress": [len(codec.jpeg.recompress(data)) for data in files],
        "jpegtran": [len(subprocess.check_output(command, input=data)) for data in files],
    }
    for name, found in sizes.items():
        record(f"saved by {name}", f"{1 - sum(found) / sum(map(len, files)):.1%}")
    assert all(ours <= theirs for ours, theirs in zip(*sizes.values(), strict=True))
