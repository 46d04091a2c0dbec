"""The encoder's binding refuses what would take the core out of its memory."""

import numpy as np
import pytest

from codec import CodecError, _kernels, decode
from codec._formats.encoder import Request
from codec._formats.jpeg2000.encoding.options import check_options
from codec._formats.jpeg2000.encoding.steps import Trial
from codec._formats.jpeg2000.encoding.tuning import habits
from codec._metadata import NO_METADATA
from tests.changing import changing
from tests.support import noise

PIXELS = noise((300, 300, 1))
REQUEST = Request("jpeg2000", PIXELS, 8, "fast", "psnr", NO_METADATA, 1)
LAYOUT = check_options(REQUEST, 1, None, 64, 1, "LRCP").layout(
    REQUEST, reversible=False, exact_alpha=False
)
ONES = np.ones((4, 4), np.float32)
TRIAL = Trial(ONES, ONES, habits("jpeg2000", "best", "psnr").rounding, 0.1, True, 0)


def blocks(pixels=PIXELS[:20, :20], bits=8, **changes):
    return _kernels.Jpeg2000Blocks(pixels, bits, LAYOUT | changes, False, 1)


@pytest.mark.parametrize(
    "changes",
    [
        {"levels": 33},
        {"layers": 0},
        {"layers": 2, "high_throughput": True},
        {"tile_width": 0},
        {"tile_width": 1, "tile_height": 1},
        {"block_width_log": 7},
        {"block_height_log": 1},
        {"precinct_log": 6},
        {"order": 5},
        {"color_transform": True},
        {"exact_alpha": True},
    ],
    ids=str,
)
def test_layouts(changes):
    with pytest.raises(CodecError, match="a layout within its ranges"):
        blocks(PIXELS, **changes)


@pytest.mark.parametrize(
    "changes",
    [
        {"steps": ONES * 0},
        {"steps": ONES * np.nan},
        {"prices": -ONES},
        {"prices": np.ones((4, 7), np.float32)},
        {"rounding": TRIAL.rounding | {"along": -1}},
        {"least_slope": np.inf},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_trials(changes):
    with pytest.raises(CodecError, match="the kernels need"):
        blocks().code(TRIAL._replace(**changes))


@pytest.mark.parametrize("step", [1e-19, 1e19])
def test_steps_beyond_the_format_s_are_clamped(step):
    coded = blocks(bits=3)  # with samples that are too large for that
    coded.survey(TRIAL._replace(steps=ONES * step))
    coded.code(TRIAL._replace(steps=ONES * step))
    assert coded.choose_passes(10**6, np.ones(1)) == len(coded.write())


def test_calls_out_of_order():
    coded = blocks()
    with pytest.raises(CodecError, match="blocks that have been coded"):
        coded.write()
    coded.code(TRIAL)
    with pytest.raises(CodecError, match="a share for each layer"):
        coded.choose_passes(100, np.ones(2))


@pytest.mark.parametrize("reversible", [False, True])
@pytest.mark.parametrize("high_throughput", [False, True])
def test_samples_that_change_and_outgrow_their_bits_give_a_sound_file(high_throughput, reversible):
    pixels = np.zeros((100, 100, 1), np.uint16)
    coded = blocks(pixels, 9, high_throughput=high_throughput, reversible=reversible)
    pixels[:] = wild = noise(pixels.shape, 16)
    with changing(pixels, [wild, ~wild]):
        coded.code(TRIAL._replace(measure=False))
    assert decode(coded.write()).shape == (100, 100)
