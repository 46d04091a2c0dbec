"""Make the JPEG files that the models learn from: several encoders, qualities and histories."""

import io
from pathlib import Path
from typing import Any

import click
import cv2
import numpy as np
import PIL.Image
import pyjpegli
from numpy.random import Generator
from numpy.typing import NDArray

import codec
from codec._api.folders import find_images

SIDE = 384
GAMMA = 2.2
LARGE_SIDE = 1000  # larger pictures hold more, so they are drawn more often
LARGE_WEIGHT = 6
ENCODER_SHARES = {"libjpeg": 0.78, "grey": 0.02, "rgb": 0.02, "jpegli": 0.06, "ours": 0.12}


def cut(picture: NDArray[Any], zoom: float, rng: Generator) -> NDArray[Any]:
    """A square, scaled by `zoom` as far as the picture allows, and turned at random."""
    height, width, _ = picture.shape
    side = min(round(SIDE / zoom), height, width)
    top, left = rng.integers(height - side + 1), rng.integers(width - side + 1)
    square = PIL.Image.fromarray(picture[top : top + side, left : left + side])
    scaled = np.asarray(square.resize((SIDE, SIDE), PIL.Image.Resampling.LANCZOS))
    turned = np.rot90(scaled, rng.choice([0, 0, 0, 1, 2, 3]))
    return np.ascontiguousarray(turned[:, :: rng.choice([1, -1])])


def blur(picture: NDArray[Any], radius: float) -> NDArray[Any]:
    return np.asarray(cv2.GaussianBlur(picture, (0, 0), radius))


def photograph(picture: NDArray[Any], rng: Generator) -> NDArray[Any]:
    """What a camera would make of it: a lens, a noisy mosaic, smoothing and sharpening."""
    light = blur((picture / np.float32(255)) ** GAMMA, rng.uniform(0.2, 0.8))
    if rng.random() < 0.75:
        mosaic = light[..., 1].copy()
        mosaic[::2, ::2], mosaic[1::2, 1::2] = light[::2, ::2, 0], light[1::2, 1::2, 2]
        light = mosaic
    noise = rng.standard_normal(light.shape, np.float32) * np.sqrt(light + 0.005)
    light = light + noise * np.float32(np.exp(rng.uniform(np.log(0.003), np.log(0.04))))
    samples = (light.clip(0, 1) ** (1 / GAMMA) * 65535).astype(np.uint16)
    if samples.ndim == 2:
        method = cv2.COLOR_BayerBG2RGB_EA if rng.random() < 0.6 else cv2.COLOR_BayerBG2RGB
        samples = np.asarray(cv2.cvtColor(samples, method))
    ycc = cv2.cvtColor(samples / np.float32(65535), cv2.COLOR_RGB2YCrCb)
    luma = np.ascontiguousarray(ycc[..., 0])
    if rng.random() < 0.5:
        luma = cv2.bilateralFilter(luma, 5, rng.uniform(0.01, 0.06), 2)
    detail = luma - blur(luma, rng.uniform(0.6, 1.8))
    floor = rng.choice([0, rng.uniform(0, 0.01)])  # faint detail is taken for noise
    ycc = blur(ycc, rng.uniform(0.4, 2))
    ycc[..., 0] = luma + rng.uniform(0, 1.8) * (detail - detail.clip(-floor, floor))
    return np.asarray(np.rint(cv2.cvtColor(ycc, cv2.COLOR_YCrCb2RGB).clip(0, 1) * 255), np.uint8)


def make_tables(rng: Generator) -> list[list[int]]:
    """Steps that grow with frequency up to a ceiling, as those of many cameras do."""
    distance = np.add.outer(np.arange(8), np.arange(8)).ravel()
    first, growth = np.exp(rng.uniform(-0.5, 1.6)), rng.uniform(0.12, 0.4)
    luma = first * np.exp(growth * distance.clip(0, rng.integers(6, 14)))
    chroma = rng.uniform(1, 3) * first * np.exp(1.5 * growth * distance.clip(0, rng.integers(3, 8)))
    tables = np.rint(np.stack([luma, chroma]) * rng.uniform(0.9, 1.1, (2, 64))).clip(1, 255)
    return [[int(step) for step in table] for table in tables]


def by_libjpeg(picture: NDArray[Any], **options: Any) -> bytes:
    file = io.BytesIO()
    PIL.Image.fromarray(picture).save(file, "JPEG", **options)
    return file.getvalue()


def as_camera_file(picture: NDArray[Any], rng: Generator) -> bytes:
    zoom = rng.choice([1, rng.uniform(1, 2.2), rng.uniform(1, 2.2)])
    taken = photograph(cut(picture, zoom, rng), rng)
    subsampling = int(rng.choice([0, 1, 2], p=[0.06, 0.44, 0.5]))
    if rng.random() < 0.5:
        return by_libjpeg(taken, qtables=make_tables(rng), subsampling=subsampling)
    return by_libjpeg(taken, quality=int(rng.integers(80, 98)), subsampling=subsampling)


def as_edited_file(picture: NDArray[Any], rng: Generator) -> bytes:
    square = cut(picture, rng.choice([1, 1, 1, rng.uniform(0.4, 1), rng.uniform(1, 1.5)]), rng)
    if rng.random() < 0.12:
        earlier = codec.decode(by_libjpeg(square, quality=int(rng.integers(65, 96))))
        square = np.roll(earlier, rng.choice([0, 3]), (0, 1))
    quality = int(np.clip(rng.normal(78, 13), 20, 99))
    encoder = rng.choice(list(ENCODER_SHARES), p=list(ENCODER_SHARES.values()))
    if encoder == "jpegli":
        return bytes(pyjpegli.encode(square.tobytes(), SIDE, SIDE, quality))
    if encoder == "ours":
        return codec.encode(square, quality=quality, threads=1)
    if encoder == "rgb":
        return by_libjpeg(square, quality=quality, keep_rgb=True)
    if encoder == "grey":
        return by_libjpeg(square[..., 1], quality=quality)
    subsampling = int(rng.choice([0, 1, 2], p=[0.2, 0.08, 0.72]))
    return by_libjpeg(square, quality=quality, subsampling=subsampling)


@click.command()
@click.argument("folder", type=click.Path(exists=True, path_type=Path))
@click.argument("corpus", type=click.Path(path_type=Path))
@click.option("--each", default=16, help="How many files to make of a small picture.")
def main(folder: Path, corpus: Path, each: int) -> None:
    """Fill CORPUS with JPEG files made of the pictures in FOLDER."""
    cv2.setNumThreads(1)
    corpus.mkdir(parents=True, exist_ok=True)
    rng = np.random.default_rng(0)
    for index, path in enumerate(find_images(folder)):
        picture = codec.decode(path, mode="RGB")
        for number in range(each * (LARGE_WEIGHT if max(picture.shape) > LARGE_SIDE else 1)):
            make = as_camera_file if number % 2 else as_edited_file
            name = f"{path.stem}-{index}-{number}.jpg"  # stems may repeat among folders
            (corpus / name).write_bytes(make(picture, rng))


if __name__ == "__main__":
    main()
