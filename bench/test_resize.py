"""Resizing, thumbnails and random crops, against Pillow, OpenCV and libvips."""

import io
import math
from typing import Any

import cv2
import numpy as np
import PIL.Image
import pytest

import codec
from bench.harness import race, record
from codec._base.image import Pixels
from codec.metrics import psnr
from codec.transforms import resize
from tests.support import pillow_encode, shared

LANCZOS, BILINEAR = PIL.Image.Resampling.LANCZOS, PIL.Image.Resampling.BILINEAR
THUMBNAIL, SAMPLE = (400, 400), (224, 224)


@pytest.mark.parametrize("factor", [0.125, 0.3, 0.5, 0.9, 2])
@pytest.mark.parametrize("mode", ["RGB", "RGBA"])
def test_resize(benchmark: Any, kodak_images: list[Pixels], mode: str, factor: float) -> None:
    images = kodak_images
    if mode == "RGBA":
        # Pillow rounds the products with alpha to 8 bits, which shows where alpha is small.
        images = [np.dstack([image, image[::-1, :, 1] // 4 + 192]) for image in images]
    jobs = [
        (i, PIL.Image.fromarray(i), (round(i.shape[1] * factor), round(i.shape[0] * factor)))
        for i in images
    ]
    name = f"resize, {mode}, by {factor}"
    ratio = race(
        benchmark,
        name,
        lambda: [resize(image, size, threads=1).size for image, _, size in jobs],
        {"Pillow": lambda: [theirs.resize(size, LANCZOS).size for _, theirs, size in jobs]},
        rounds=3,
        goal="3x",
    )
    worst = min(
        psnr(np.asarray(theirs.resize(size, LANCZOS)), resize(image, size))
        for image, theirs, size in jobs
    )
    record(f"{name}: least PSNR to Pillow", f"{worst:.1f} dB", "45 dB")
    assert worst >= 45
    assert ratio >= 3


@pytest.fixture(scope="module")
def phone_photo() -> bytes:
    """Of 3264x2448 pixels, as the camera wrote it."""
    data: bytes = shared("images", "cameras", "iphone-6.jpg").read_bytes()
    return data


def race_thumbnails(benchmark: Any, file: bytes, peer: str, work: Any, goal: str) -> float:
    def ours() -> Pixels:
        return codec.decode(file, size=THUMBNAIL, threads=1)

    assert psnr(np.asarray(work()), ours()) > 35  # they make the same picture
    name = "thumbnail of an 8-megapixel JPEG"
    return race(benchmark, name, ours, {peer: work}, rounds=15, goal=goal)


def test_thumbnail_against_pillow(benchmark: Any, phone_photo: bytes) -> None:
    def pillow() -> PIL.Image.Image:
        image = PIL.Image.open(io.BytesIO(phone_photo))
        image.thumbnail(THUMBNAIL)
        return image

    assert race_thumbnails(benchmark, phone_photo, "Pillow", pillow, "1.5x") >= 1.5


def test_thumbnail_against_libvips(benchmark: Any, phone_photo: bytes) -> None:
    pyvips = pytest.importorskip("pyvips")
    pyvips.cache_set_max(0)  # or later rounds would find their result there
    pyvips.concurrency_set(1)

    def libvips() -> Any:
        return pyvips.Image.thumbnail_buffer(phone_photo, THUMBNAIL[0]).numpy()

    race_thumbnails(benchmark, phone_photo, "libvips", libvips, "aim 1.5x")


def random_box(rng: np.random.Generator, width: int, height: int) -> tuple[int, int, int, int]:
    """As image classifiers are trained: 8% to all of the area, in shapes from 3:4 to 4:3."""
    while True:
        area = width * height * rng.uniform(0.08, 1)
        shape = math.exp(rng.uniform(math.log(3 / 4), math.log(4 / 3)))
        columns, rows = round(math.sqrt(area * shape)), round(math.sqrt(area / shape))
        if columns <= width and rows <= height:
            left, top = int(rng.integers(width - columns + 1)), int(rng.integers(height - rows + 1))
            return left, top, left + columns, top + rows


def crop_files(kind: str, kodak_images: list[Pixels]) -> list[bytes]:
    if kind == "cameras":
        return [path.read_bytes() for path in sorted(shared("images", "cameras").glob("*.jpg"))]
    if kind == "500x375":
        kodak_images = [resize(image, (500, 375)) for image in kodak_images]
    return [pillow_encode(image, quality=90) for image in kodak_images] * 2


# The peers' filters here are quicker than their Lanczos. INTER_LINEAR takes four pixels whatever
# the factor, and so aliases; INTER_AREA is what OpenCV advises for shrinking.
@pytest.mark.parametrize(
    ("kind", "filter", "least"),
    [
        ("Kodak", "INTER_LINEAR", 2),
        ("cameras", "INTER_LINEAR", 2),
        ("500x375", "INTER_AREA", 2),
        ("500x375", "INTER_LINEAR", None),
    ],
)
def test_random_crop(
    benchmark: Any, kodak_images: list[Pixels], kind: str, filter: str, least: float | None
) -> None:
    cv2.setNumThreads(1)
    rng, files = np.random.default_rng(0), crop_files(kind, kodak_images)
    jobs = [(file, random_box(rng, *PIL.Image.open(io.BytesIO(file)).size)) for file in files]

    def ours() -> None:
        for file, box in jobs:
            codec.decode(file, crop=box, size=SAMPLE, fit="fill", orient=False, threads=1)

    def opencv() -> None:
        flags = cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION
        for file, (left, top, right, bottom) in jobs:
            image: Any = cv2.imdecode(np.frombuffer(file, np.uint8), flags)
            cv2.resize(image[top:bottom, left:right], SAMPLE, interpolation=getattr(cv2, filter))

    def pillow() -> None:
        for file, box in jobs:
            PIL.Image.open(io.BytesIO(file)).resize(SAMPLE, BILINEAR, box)

    peers = {"OpenCV": opencv, "Pillow": pillow}
    name, goal = f"random crop to 224x224, {kind}, {filter}", f"{least}x" if least else ""
    ratio = race(benchmark, name, ours, peers, rounds=15, goal=goal)
    assert least is None or ratio >= least
