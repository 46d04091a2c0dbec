"""Rate-distortion points on the pictures of `bench.pictures`, by three metrics.

Each point is kept as soon as it is measured, by the pixels and the codec's version, so a run that
was stopped goes on where it was. ``CODEC_BENCH_POINTS`` may name another folder for them.
"""

import hashlib
import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bench.butteraugli import butteraugli
from bench.pictures import PICTURES
from codec import metrics, rd
from codec._base.files import write_file
from codec._base.image import Pixels
from codec.rd._row import Row
from tests.support import pillow_encode

METRICS = {"psnr": metrics.psnr, "ssimulacra2": metrics.ssimulacra2, "butteraugli": butteraugli}
JPEG_QUALITIES = (10, 20, 35, 50, 65, 80, 90, 96)
FOLDER = Path(os.environ.get("CODEC_BENCH_POINTS", Path(__file__).parent.parent / "build/points"))


def strong_avif(name: str) -> rd.Codec:
    """Stronger than the defaults of Pillow, which are 4:2:0 and speed 6."""
    options: dict[str, Any] = {"subsampling": "4:4:4", "speed": 5, "max_threads": 1}
    if name.endswith("-psnr"):
        options["advanced"] = {"tune": "psnr"}
    plain = rd.Codec.named("avif")

    def encode(image: Pixels, quality: int) -> bytes:
        return bytes(pillow_encode(image, "AVIF", quality=quality, **options))

    return rd.Codec(name, encode, plain.decode, plain.settings, f"{plain.version} {options}")


def _find_codec(name: str) -> rd.Codec:
    if name.startswith("avif-444"):
        return strong_avif(name)
    if name.startswith("jpeg-"):
        # Read by libjpeg-turbo, like the files of the peers.
        ours = rd.Codec.named(name, [{"quality": quality} for quality in JPEG_QUALITIES])
        return replace(ours, decode=rd.Codec.named("libjpeg-turbo").decode)
    return rd.Codec.named(name)


def _point(image: Pixels, coder: rd.Codec, setting: Any) -> dict[str, Any]:
    """The `bpp` and `scores` of one file. A tune for PSNR is judged by that alone."""
    what = repr((image.shape, coder.name, coder.version, setting))
    path = FOLDER / hashlib.sha256(image.tobytes() + what.encode()).hexdigest()
    if not path.exists():
        data = coder.encode(image, setting)
        decoded: Any = coder.decode(data)
        names = ["psnr"] if coder.name.endswith("-psnr") else METRICS
        scores = {name: METRICS[name](image, decoded) for name in names}
        bpp = 8 * len(data) / (image.shape[0] * image.shape[1])
        FOLDER.mkdir(parents=True, exist_ok=True)
        write_file(path, json.dumps({"bpp": bpp, "scores": scores}).encode())
    return dict(json.loads(path.read_bytes()))


def measure_pictures(pictures: Mapping[str, Pixels], coders: Sequence[rd.Codec]) -> rd.Results:
    return rd.Results(
        [
            Row(coder.name, name, str(setting), **_point(image, coder, setting))
            for name, image in pictures.items()
            for coder in coders
            for setting in coder.settings
        ]
    )


def measure(kind: str, codecs: Sequence[str]) -> rd.Results:
    """The codecs, at all their settings, on the "photographs" or the "screenshots"."""
    return measure_pictures(PICTURES[kind](), [_find_codec(name) for name in codecs])
