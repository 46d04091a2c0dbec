"""Write the starting corpus of the targets: ``python -m fuzz.seeds``."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import codec
from codec._container import open_cdc
from codec._image import Pixels
from codec.entropy._frame import METHODS, unpack

SIDE = 13


def pictures() -> list[Pixels]:
    rgb = codec.decode(Path(__file__).parent.parent / "sample_images" / "astronaut.png")[
        90:220:10, 150:280:10
    ]
    return [rgb, rgb[:, :, 0], np.dstack([rgb, rgb[:, :, 0] & 128]).astype(np.uint16) * 257]


def jpeg() -> Iterator[bytes]:
    rgb, grey, _ = pictures()
    modes: list[dict[str, Any]] = [
        {"progressive": False, "restart_interval": 1, "subsampling": "4:2:2"},
        {"progressive": True},
        {"lossless": True, "predictor": 4},
        {"hierarchical": 2},
        {"lossless": True, "hierarchical": 2},
    ]
    for index, mode in enumerate(modes):
        for entropy, image in ("huffman", rgb), ("arithmetic", rgb if index % 2 else grey):
            yield bytes([index, 0, 0, 0]) + codec.encode(image, entropy=entropy, **mode)
    yield bytes([1, 49, 0xE3, 0xE3]) + codec.encode(rgb.astype(np.uint16) * 16, bits=12)


def cdc_input(image: Pixels, format: str, choices: int, **options: Any) -> bytes:
    file = open_cdc(codec.encode(image, format, **options), codec.Limits())
    head = [file.model, SIDE - 1, SIDE - 1, (file.bits - 1) | (file.channels - 1) << 4, choices]
    parameters = bytes([len(file.parameters)]) + file.parameters if file.embedded else b""
    return bytes(head) + parameters + file.checked_payload()


def wavelet() -> Iterator[bytes]:
    for image in pictures():
        yield cdc_input(image, "wavelet", 0, lossless=True)
        for model, effort in enumerate(["fast", "balanced", "best"], 1):
            yield cdc_input(image, "wavelet", model, effort=effort, levels=3)


def zerotree() -> Iterator[bytes]:
    variants: list[dict[str, Any]] = [{}, {"entropy": "raw", "wavelet": "db2"}, {"lossless": True}]
    for image, options in zip(pictures(), variants, strict=True):
        for method, format in enumerate(["ezw", "spiht"]):
            yield cdc_input(image, format, method, **options)


def blocks() -> Iterator[bytes]:
    for image, block in zip(pictures(), (None, 2, 4), strict=True):
        for method, format in enumerate(["btc", "vq", "fractal"]):
            yield cdc_input(image, format, method, block=block, quality=30)


def entropy() -> Iterator[bytes]:
    for size, symbols in enumerate([pictures()[1][:4] // 64, pictures()[2][:2, :, 0]]):
        for method, name in enumerate(METHODS):
            body = unpack(memoryview(codec.entropy.encode(symbols, name))).body
            yield bytes([0, method | size << 2, symbols.size, 0]) + body


if __name__ == "__main__":
    for target in wavelet, zerotree, jpeg, blocks, entropy:
        folder = Path(__file__).parent / "corpus" / target.__name__
        folder.mkdir(parents=True, exist_ok=True)
        for number, seed in enumerate(target()):
            (folder / f"seed-{number:02}").write_bytes(seed)
