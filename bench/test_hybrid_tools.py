"""What each tool of the hybrid coder gains and costs, measured by turning it off.

The effort is "balanced", or "best" for a tool that only it has.
"""

import contextlib
import functools
from collections.abc import Iterator
from dataclasses import replace
from typing import Any
from unittest import mock

import numpy as np
import pytest

import codec
from bench.harness import cpu_seconds, record
from bench.pictures import screenshots
from bench.quality import standing
from codec import rd
from codec._base.image import Pixels
from codec._formats.cdc.hybrid import efforts, encoder, recipe
from codec._formats.cdc.hybrid.efforts import NO_FILTER, SCREEN_TOOLS, Tools
from codec._formats.cdc.hybrid.tuning import tuning
from codec._formats.encoder import Request
from codec._metadata import NO_METADATA
from codec.rd._row import Row
from tests.support import kodak

STEPS = (2.5, 3.5, 4.5, 5.5)  # in octaves: from about 2 bits a pixel on Kodak to a quarter
KODAK = {"balanced": range(1, 25, 4), "best": range(1, 25, 8)}

FLAGS = {str(tool.name).lower(): tool for tool in Tools}
# Orthonormal columns: the mean, red less blue, and green less the others.
FIXED_AXES = (np.array([[1, 1, -1], [1, 0, 2], [1, -1, -1]]) / np.sqrt([3, 2, 6])).tolist()
# What turns off each tool that belongs to a tuning.
IN_TUNINGS: dict[str, dict[str, Any]] = {
    "deblocking": {"deblock": [0, 0]},
    "own_axes": {"colors": FIXED_AXES},
    "masking": {"gains": [0, 0]},
}


@contextlib.contextmanager
def without(tool: str | None, effort_name: str, tune: str) -> Iterator[None]:
    flag, effort = FLAGS.get(tool or "", Tools(0)), efforts.EFFORTS[effort_name]
    network = NO_FILTER if tool == "filter" else effort.network
    effort = replace(effort, tools=effort.tools & ~flag, network=network)
    changed = replace(tuning(tune), **IN_TUNINGS.get(tool or "", {}))
    with (
        mock.patch.dict(efforts.EFFORTS, {effort_name: effort}),
        mock.patch.object(recipe, "SCREEN_TOOLS", SCREEN_TOOLS & ~flag),
        mock.patch.object(encoder, "tuning", return_value=changed),
    ):
        yield


def point(name: str, image_name: str, image: Pixels, effort: str, tune: str, step: float) -> Row:
    request = Request("hybrid", image, 8, effort, tune, NO_METADATA, 1)
    files = []
    encoding = cpu_seconds(lambda: files.append(encoder.HybridEncoder(request).at_level(-step)))
    (data,) = files
    decode = functools.partial(codec.decode, data, threads=1)
    decoded, seconds = decode(), (encoding, min(cpu_seconds(decode) for _ in range(3)))
    metric = codec.metrics.psnr if tune == "psnr" else codec.metrics.ssimulacra2
    scores = {metric.__name__: metric(image, decoded)}
    return Row(
        name, image_name, str(step), len(data), 24 * len(data) / image.size, scores, *seconds
    )


@functools.cache
def points(tool: str | None, effort: str, tune: str, on_screens: bool) -> list[Row]:
    pictures = screenshots() if on_screens else {str(n): kodak(n) for n in KODAK[effort]}
    with without(tool, effort, tune):
        return [
            point(tool or "all", name, image, effort, tune, step)
            for name, image in pictures.items()
            for step in STEPS
        ]


@pytest.mark.parametrize("tool", [*FLAGS, "filter", *IN_TUNINGS])
def test_a_tool_pays(tool: str) -> None:
    """Masking is judged by SSIMULACRA 2, and the tools for screens on screenshots."""
    tune = "perceptual" if tool == "masking" else "psnr"
    flag = FLAGS.get(tool, Tools(0))
    has_it = tool != "filter" and flag in efforts.EFFORTS["balanced"].tools | SCREEN_TOOLS
    effort = "balanced" if has_it else "best"
    on_screens = bool(flag & SCREEN_TOOLS)
    with_it, without_it = (points(off, effort, tune, on_screens) for off in (None, tool))
    (metric,) = with_it[0].scores
    gain = standing(rd.Results(with_it + without_it), "all", tool, metric).bd_rate
    encoding, decoding = (
        sum(getattr(row, column) for row in with_it)
        / sum(getattr(row, column) for row in without_it)
        for column in ("encode_seconds", "decode_seconds")
    )
    figure = f"{gain:+.2f}% on {metric}, {encoding:.2f}x, {decoding:.2f}x"
    record(f"hybrid-{effort} with {tool}: size, time to encode and to decode", figure, "below 0%")
    assert gain < 0
