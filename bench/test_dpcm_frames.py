"""The dpcm coder on stacks, against the same frames coded apart, and on regions."""

import functools
from pathlib import Path
from typing import Any

import numpy as np
import pytest

import codec
from bench.harness import race, record
from codec._base.image import Pixels
from codec._formats.encoder import EFFORTS
from tests.support import shared

STACKS = ("head", "fmri", "carphone", "bikes", "bunny")
MOST_BITS_AT_BEST = {"head": 2.2, "carphone": 6.6}
LEAST_SPEED = 0.6
LEAST_CROP_GAIN = 10


def stack_named(name: str) -> Pixels:
    frames: Pixels = np.load(shared("frames", f"{name}.npz"))["frames"]
    return frames


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("name", STACKS)
def test_size(name: str, effort: str) -> None:
    stack = stack_named(name)
    data = codec.encode_frames(stack, "dpcm", effort=effort)
    assert np.array_equal(codec.decode_frames(data), stack)
    bits_for_byte = 8 / np.prod(stack.shape[:3])
    together = bits_for_byte * len(data)
    apart = bits_for_byte * sum(len(codec.encode(frame, "dpcm", effort=effort)) for frame in stack)
    goal = MOST_BITS_AT_BEST.get(name, apart) if effort == "best" else apart
    record(f"dpcm-{effort}, {name}", f"{together:.2f} bits, apart {apart:.2f}", f"{goal:.2f}")
    assert together <= min(goal, apart)


@pytest.mark.parametrize("direction", ["encode", "decode"])
@pytest.mark.parametrize("name", STACKS)
def test_speed(benchmark: Any, name: str, direction: str) -> None:
    stack = stack_named(name)
    together = functools.partial(codec.encode_frames, stack, "dpcm", threads=1)

    def apart() -> list[bytes]:
        return [codec.encode(frame, "dpcm", threads=1) for frame in stack]

    works: tuple[Any, Any] = together, apart
    if direction == "decode":
        data, files = together(), apart()
        works = (
            lambda: codec.decode_frames(data, threads=1),
            lambda: [codec.decode(file, threads=1) for file in files],
        )
    title = f"dpcm-balanced {direction}, {name}"
    ratio = race(benchmark, title, works[0], {"apart": works[1]}, rounds=5, goal=f"{LEAST_SPEED}x")
    assert ratio >= LEAST_SPEED


@pytest.mark.parametrize("effort", ["fast", "balanced"])
def test_crop(benchmark: Any, kodak_images: list[Pixels], effort: str, tmp_path: Path) -> None:
    wide = [image for image in kodak_images if image.shape[1] == 768]
    rows = [np.hstack([wide[(8 * y + x) % len(wide)] for x in range(8)]) for y in range(8)]
    image, path = np.vstack(rows), tmp_path / "large.cdc"  # 6144 x 4096
    codec.save(path, image, format="dpcm", effort=effort)
    # The worst place: it touches four tiles, and the lower two as far down as it can.
    left, top = 3000, 2047
    box = left, top, left + 256, top + 256
    assert np.array_equal(codec.decode(path, crop=box), image[top : top + 256, left : left + 256])
    ratio = race(
        benchmark,
        f"dpcm-{effort}, 256x256 of 25 megapixels",
        lambda: codec.decode(path, crop=box, threads=1),
        {"the whole": lambda: codec.decode(path, threads=1)},
        rounds=3,
        goal=f"{LEAST_CROP_GAIN}x",
    )
    assert ratio >= LEAST_CROP_GAIN
