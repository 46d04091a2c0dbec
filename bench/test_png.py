"""Lossless PNG against oxipng and Pillow. Sizes must win on every picture, and times in total."""

from typing import Any

import oxipng
import PIL.Image
import pytest

import codec
from bench.harness import race, record
from codec._base.image import Pixels
from tests.support import kodak, pillow_encode, shared

OXIPNG_LEVEL = 4
SETS = {"Kodak 1-12": range(1, 13), "Kodak 13-24": range(13, 25), "screens": None}


@pytest.fixture(scope="module", params=SETS)
def pictures(request: pytest.FixtureRequest) -> tuple[str, list[Pixels]]:
    if numbers := SETS[request.param]:
        return request.param, [kodak(number) for number in numbers]
    paths = sorted(shared("images", "screens").glob("*.png"))
    return request.param, [codec.decode(path) for path in paths]


def worst_ratio(name: str, ours: list[bytes], theirs: list[bytes], goal: str) -> float:
    total = sum(map(len, ours)) / sum(map(len, theirs))
    worst = max(len(one) / len(other) for one, other in zip(ours, theirs, strict=True))
    record(name, f"{total - 1:+.1%}, at worst {worst - 1:+.2%}", goal)
    return worst


def test_best_against_oxipng(benchmark: Any, pictures: tuple[str, list[Pixels]]) -> None:
    """Both start from Pillow's file, and use every core: oxipng's package has no other way."""
    name, images = pictures
    files = [pillow_encode(image, "PNG") for image in images]
    ours: list[bytes] = []
    theirs: list[bytes] = []

    def run() -> None:
        ours[:] = [codec.encode(codec.decode(file), "png", effort="best") for file in files]

    def run_peer() -> None:
        theirs[:] = [oxipng.optimize_from_memory(file, level=OXIPNG_LEVEL) for file in files]

    speed = race(benchmark, f"PNG best, {name}", run, {"oxipng": run_peer}, rounds=2, goal="1x")
    assert worst_ratio(f"PNG best, {name}: size against oxipng", ours, theirs, "+0") <= 1
    assert speed >= 1


@pytest.mark.parametrize("effort", ["balanced", "fast"])
def test_against_pillow(benchmark: Any, pictures: tuple[str, list[Pixels]], effort: str) -> None:
    name, images = f"PNG {effort}, {pictures[0]}", pictures[1]
    inputs = [PIL.Image.fromarray(image) for image in images]
    ours: list[bytes] = []

    def run() -> None:
        ours[:] = [codec.encode(image, "png", effort=effort, threads=1) for image in images]

    def run_peer() -> list[bytes]:
        return [pillow_encode(image, "PNG") for image in inputs]

    speed = race(benchmark, name, run, {"Pillow's default": run_peer}, rounds=3, goal="1x")
    optimised = [pillow_encode(image, "PNG", optimize=True) for image in inputs]
    goal = "below +0" if effort == "balanced" else ""
    worst = worst_ratio(f"{name}: size against optimize=True", ours, optimised, goal)
    assert worst < 1 or not goal
    assert speed > 1
