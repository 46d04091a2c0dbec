"""Finds the qualities of libwebp and libavif that look as libjpeg's do, by SSIMULACRA 2.

Usage: python -m tools.fit_foreign TRAINING_FOLDER
"""

import io
import itertools
import json
import sys
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import PIL.Image

import codec
from codec._api.registry import encoder_class
from codec._base.image import Pixels
from codec._formats.encoder import Request
from tools.training import DECIBELS, load_crops

TABLES = Path(codec.__file__).parent / "_formats/foreign/qualities.json"
QUALITIES = (1, 10, 20, 35, 50, 65, 75, 85, 90, 95, 100)
LEVELS = (0, 15, 30, 50, 65, 80, 90, 96, 100)
CODERS = {
    "webp": ("webp", "perceptual"),
    "avif": ("avif", "perceptual"),
    "avif-psnr": ("avif", "psnr"),
}
CROPS, SIDE = 20, 256
LEAST_BYTES = 0.8 * SIDE**2 / 8


def libjpeg(image: Pixels, quality: int) -> bytes:
    PIL.Image.fromarray(image).save(file := io.BytesIO(), "JPEG", quality=quality)
    return file.getvalue()


def at_level(format: str, tune: str) -> Callable[[Pixels, int], bytes]:
    def write(image: Pixels, level: int) -> bytes:
        request = Request(format, image, 8, "balanced", tune, codec.Metadata(), 1)
        return encoder_class(format)(request).at_level(level)

    return write


def scores(crop: Pixels, write: Callable[[Pixels, int], bytes], settings: Iterable[int]) -> Pixels:
    decoded = (codec.decode(write(crop, setting)) for setting in settings)
    return np.maximum.accumulate([DECIBELS["ssimulacra2"](crop, each) for each in decoded])


def main(folder: Path) -> None:
    # On a sky or a wall, the others are perfect long before libjpeg is.
    busy = (crop for crop in load_crops(folder, SIDE) if len(libjpeg(crop, 75)) > LEAST_BYTES)
    crops = list(itertools.islice(busy, CROPS))
    goals = [scores(crop, libjpeg, QUALITIES) for crop in crops]
    tables: dict[str, list[float]] = {"quality": list(QUALITIES)}
    for name, coder in CODERS.items():
        levels = [
            np.interp(goal, scores(crop, at_level(*coder), LEVELS), LEVELS)
            for crop, goal in zip(crops, goals, strict=True)
        ]
        tables[name] = np.median(levels, axis=0).round(1).tolist()
    lines = (f"  {json.dumps(name)}: {json.dumps(values)}" for name, values in tables.items())
    TABLES.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
