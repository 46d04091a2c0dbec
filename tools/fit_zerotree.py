"""Fits the numbers of the zerotree coders' tuning.py on folders of photographs, and prints them.

python -m tools.fit_zerotree FOLDER...
"""

import argparse
import functools
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import PIL.Image
from imagecodecs import jpeg8_encode

import codec
from codec import metrics, rd
from codec._api.folders import find_images
from codec._base.image import Pixels
from codec._formats.cdc.zerotree.encoder import ZerotreeEncoder
from codec._formats.cdc.zerotree.tuning import QUALITIES, WEIGHTINGS, Weighting
from codec._formats.encoder import Request
from codec._metadata import NO_METADATA

IMAGES_PER_FOLDER = 12
CROP = 512
RATES = (0.25, 0.5, 1.0, 2.0)
# Scores rise unevenly within a bit plane, so each plane gets several trials.
TRIAL_STEPS = np.geomspace(512, 1, 28)
# A per cent of bytes lost on PSNR counts this much against one won on SSIMULACRA 2. It keeps the
# default tune of these textbook coders close to the PSNR that they are known for.
PSNR_WEIGHT = 1.0
STRIDES = Weighting(0.25, 0.15, 0.25, 0.25)


def encoder_for(image: Pixels, format: str, weighting: Weighting) -> ZerotreeEncoder:
    encoder = ZerotreeEncoder(Request(format, image, 8, "balanced", "psnr", NO_METADATA, 1))
    encoder.weighting = weighting
    return encoder


def scores(image: Pixels, weighting: Weighting) -> list[list[float]]:
    """SSIMULACRA 2 and PSNR at each of the rates."""
    sizes = [int(rate * image.size / 24) for rate in RATES]
    data = encoder_for(image, "spiht", weighting).cut_to(sizes[-1])
    pictures = [codec.decode(data[:size]) for size in sizes]
    return [
        [metric(image, picture) for picture in pictures]
        for metric in (metrics.ssimulacra2, metrics.psnr)
    ]


def moves(weighting: Weighting) -> Iterator[Weighting]:
    for move in np.vstack([np.diag(STRIDES), -np.diag(STRIDES)]):
        yield Weighting(*np.round(move + weighting, 2).tolist())


def fit_weighting(images: list[Pixels]) -> Weighting:
    """Walks downhill from the present weighting."""
    plain = np.mean([scores(image, Weighting()) for image in images], axis=0)

    @functools.cache
    def cost(weighting: Weighting) -> float:
        curves = np.mean([scores(image, weighting) for image in images], axis=0)
        look, psnr = (rd.bd_rate(RATES, a, RATES, b) for a, b in zip(plain, curves, strict=True))
        print(f"# {weighting}: {look:+.1f}% on SSIMULACRA 2, {psnr:+.1f}% on PSNR", flush=True)
        return look + PSNR_WEIGHT * psnr

    best = WEIGHTINGS["perceptual"]
    while better := next((move for move in moves(best) if cost(move) < cost(best) - 0.1), None):
        best = better
    return best


def mean_look(images: list[Pixels], files: list[bytes]) -> float:
    return float(
        np.mean(
            [
                metrics.ssimulacra2(image, codec.decode(data))
                for image, data in zip(images, files, strict=True)
            ]
        )
    )


def fit_steps(
    images: list[Pixels], format: str, weighting: Weighting, goals: list[float]
) -> tuple[float, ...]:
    encoders = [encoder_for(image, format, weighting) for image in images]
    looks = [
        mean_look(images, [encoder.at_step(step) for encoder in encoders]) for step in TRIAL_STEPS
    ]
    steps = np.exp(np.interp(goals, looks, np.log(TRIAL_STEPS)))
    return tuple(float(f"{step:.3g}") for step in steps)


def crops(path: Path) -> list[Pixels]:
    """Up to three squares along the diagonal, at the photograph's own resolution."""
    image = np.asarray(PIL.Image.open(path).convert("RGB"))
    corners = {
        tuple(int(share * max(side - CROP, 0)) for side in image.shape[:2])
        for share in (0.15, 0.5, 0.85)
    }
    return [image[top : top + CROP, left : left + CROP].copy() for top, left in sorted(corners)]


def some_images(folder: Path) -> list[Path]:
    paths = find_images(folder)
    return paths[:: max(len(paths) // IMAGES_PER_FOLDER, 1)][:IMAGES_PER_FOLDER]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+")
    paths = [path for folder in parser.parse_args().folders for path in some_images(folder)]
    images = [crop for path in paths for crop in crops(path)]

    weightings = WEIGHTINGS | {"perceptual": fit_weighting(images[1::3])}
    print(f"WEIGHTINGS = {weightings}", flush=True)
    goals = [
        mean_look(images, [bytes(jpeg8_encode(image, quality)) for image in images])
        for quality in QUALITIES
    ]
    steps = {
        (format, tune): fit_steps(images, format, weighting, goals)
        for format in ("ezw", "spiht")
        for tune, weighting in weightings.items()
    }
    print(f"STEPS = {steps}")


if __name__ == "__main__":
    main()
