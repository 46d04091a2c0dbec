"""Budgets and targets, in every lossy format."""

import re

import numpy as np
import pytest

import codec
from codec._api.registry import ENCODERS
from tests.support import photo

IMAGE = photo(160, 200)
SMOOTH = ["jpeg", "wavelet", "ezw", "spiht"]


@pytest.mark.parametrize("format", SMOOTH)
@pytest.mark.parametrize("effort", ["fast", "balanced"])
@pytest.mark.parametrize("bpp", [0.6, 1.5, 4])
def test_budgets_are_filled_and_never_passed(format, effort, bpp):
    data = codec.encode(IMAGE, format, bpp=bpp, effort=effort)
    assert 0.97 * bpp * 4000 <= len(data) <= bpp * 4000
    assert data == codec.encode(IMAGE, format, max_bytes=round(bpp * 4000), effort=effort)


@pytest.mark.parametrize("format", SMOOTH)
@pytest.mark.parametrize(
    ("metric", "value"), [("psnr", 35), ("ssimulacra2", 75), ("ms_ssim", 0.985)]
)
def test_targets_are_just_reached(format, metric, value):
    data = codec.encode(IMAGE, format, target=(metric, value))
    smaller = codec.encode(IMAGE, format, max_bytes=int(0.93 * len(data)))
    reached, missed = (
        getattr(codec.metrics, metric)(IMAGE, codec.decode(d)) for d in (data, smaller)
    )
    assert missed < value <= reached


@pytest.mark.parametrize("format", SMOOTH)
def test_too_small_a_budget_states_the_least(format):
    with pytest.raises(codec.CodecError, match="too small") as caught:
        codec.encode(IMAGE, format, max_bytes=5)
    least = int(re.search(r"has (\d+) bytes", str(caught.value))[1])
    assert len(codec.encode(IMAGE, format, max_bytes=least)) <= least


def test_too_high_a_target_states_the_most():
    with pytest.raises(codec.CodecError, match="too high") as caught:
        codec.encode(IMAGE, target=("psnr", 90))
    most = float(str(caught.value).split()[-1])
    assert (
        codec.metrics.psnr(IMAGE, codec.decode(codec.encode(IMAGE, target=("psnr", most)))) >= most
    )


def test_more_than_needed_gives_the_best_file():
    for control in {"bpp": 100}, {"target": ("psnr", 200)}:
        assert np.array_equal(codec.decode(codec.encode(IMAGE, "wavelet", **control)), IMAGE)
    assert len(codec.encode(IMAGE, bpp=100)) >= len(codec.encode(IMAGE, quality=100))


@pytest.mark.parametrize(
    "target", [38, ("psnr",), ("sharpness", 1), ("psnr", "high"), ("psnr", np.nan)]
)
def test_bad_targets_raise(target):
    with pytest.raises(codec.CodecError, match="target"):
        codec.encode(IMAGE, target=target)


@pytest.mark.parametrize("format", ["png", "gif"])
def test_a_palette_target_is_judged_on_the_sources_scale(format):
    data = codec.encode(IMAGE.astype(np.uint16) * 257, format, target=("psnr", 30))
    assert 30 <= codec.metrics.psnr(IMAGE, codec.decode(data)) < 32


@pytest.mark.parametrize("format", ENCODERS)
def test_a_budget_of_nothing_states_the_smallest_file(format):
    messages = set()
    for control in {"max_bytes": 0}, {"bpp": 1e-6}, {"max_bytes": 5}:
        with pytest.raises(codec.CodecError, match="too small a budget") as caught:
            codec.encode(photo(24, 32), format, **control)
        messages.add(str(caught.value).partition(";")[2])
    assert len(messages) == 1
