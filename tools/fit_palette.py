"""Fits the perceptual metric of `quantize`, and what `quality` means for a palette.

python -m tools.fit_palette FOLDER

Starts from the values in codec/_palette/tuning.json and rewrites it.
"""

import io
import json
import sys
import zlib
from pathlib import Path

import imagequant
import numpy as np
import PIL.Image

import codec
from codec._base.image import Pixels
from codec._palette import tuning
from codec._palette.colors import with_alpha
from codec.metrics._scorers import scorer
from tools.training import load_crops

OUTPUT = Path(tuning.__file__).with_name("tuning.json")
CROPS, SIDE, STEPS = 24, 384, (0.2, 0.1, 0.05)
QUALITIES = (1, 5, 10, 20, 35, 50, 65, 75, 85, 90, 95, 100)
# A decibel counts as half a point, so that the fit cannot trade plain accuracy for the last bit of
# one metric. Each per cent of size above this share of libimagequant's costs a point.
PSNR_WEIGHT, SIZE_GOAL = 0.5, 0.98

RANGES = {
    "luma_red": (0.1, 0.45), "luma_blue": (0.02, 0.2), "red_green": (0.2, 0.7),
    "blue_yellow": (0.15, 0.6), "skew": (-0.3, 0.3), "busy_weight": (0.05, 1),
    "weight_knee": (2, 40), "power": (0.5, 1), "noise": (0.1, 1), "smooth_strength": (0.7, 1),
    "busy_strength": (0, 1), "strength_knee": (0.3, 8), "limit": (0.8, 4),
}  # fmt: skip


def peer_size(image: Pixels, colors: int) -> int:
    pixels = with_alpha(image).tobytes()
    return len(
        zlib.compress(imagequant.quantize_raw_rgba_bytes(pixels, SIDE, SIDE, 1.0, colors)[0], 1)
    )


def fit_colors(images: list[Pixels], colors: int, column: int) -> None:
    """Try a step up and down in each value, with ever smaller steps."""
    values = tuning.tables()["by_colors"]
    scorers = [scorer("ssimulacra2", image, 255) for image in images]
    budget = sum(peer_size(image, colors) for image in images)

    def merit() -> float:
        total, size = 0.0, 0
        for image, score in zip(images, scorers, strict=True):
            picture = codec.quantize(image, colors, threads=1)
            result = picture.to_array()
            total += score(result) + PSNR_WEIGHT * min(codec.metrics.psnr(image, result), 60)
            size += len(zlib.compress(picture.indices.tobytes(), 1))
        return total / len(images) - 100 * max(size / budget - SIZE_GOAL, 0)

    best = merit()
    for step in STEPS:
        for name, (low, high) in RANGES.items():
            start = values[name][column]
            for move in step, -step:
                values[name][column] = round(min(max(start + move * (high - low), low), high), 3)
                if (found := merit()) > best:
                    best = found
                    break
                values[name][column] = start
        print(f"{colors} colours, step {step}: {best:.2f}", flush=True)


def libjpeg_score(image: Pixels, quality: int) -> float:
    file = io.BytesIO()
    PIL.Image.fromarray(image).save(file, "JPEG", quality=quality)
    return codec.metrics.ssimulacra2(image, np.asarray(PIL.Image.open(file)))


def main() -> None:
    images = [crop[:SIDE, :SIDE].copy() for crop in load_crops(Path(sys.argv[1]))[:CROPS]]
    scores = [
        round(float(np.mean([libjpeg_score(image, quality) for image in images])), 1)
        for quality in QUALITIES
    ]
    tuning.tables()["qualities"] = [QUALITIES, scores]
    for column, colors in enumerate((16, 256)):
        fit_colors(images, colors, column)
    OUTPUT.write_text(json.dumps(tuning.tables()) + "\n")


if __name__ == "__main__":
    main()
