"""Budgets, targets, qualities and layers of the two encoders."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec._formats.encoder import EFFORTS, TUNES
from codec._formats.jpeg2000.encoding import coder
from codec._formats.jpeg2000.encoding import options as defaults
from codec._formats.jpeg2000.encoding.budget import BudgetFit
from codec.metrics import psnr, ssimulacra2
from tests.jpeg2000.codestreams import FORMATS, packet_lengths, tile_parts
from tests.support import images, noise, photo, pillow_decode, pillow_encode

each_format = pytest.mark.parametrize("format", FORMATS)
PHOTO = photo(256, 320)


@each_format
@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("tune", TUNES)
def test_budgets_are_filled_in_few_trials(format, effort, tune, monkeypatch):
    trials, trial = [], BudgetFit._excess
    monkeypatch.setattr(BudgetFit, "_excess", lambda *each: trials.append(each) or trial(*each))
    budgets = 3000, 10_000, 30_000
    for budget in budgets:
        data = codec.encode(PHOTO, format, max_bytes=budget, effort=effort, tune=tune)
        assert 0.993 * budget <= len(data) <= budget
    assert len(budgets) <= len(trials) <= 2 * len(budgets)


@each_format
@given(images(bits=(1, 8, 16), max_side=60), st.integers(0, 3000), st.sampled_from([None, 16]))
def test_any_budget_is_kept_or_refused_with_one_that_works(format, drawn, budget, tile):
    image, bits = drawn
    try:
        data = codec.encode(image, format, bits=bits, max_bytes=budget, tile=tile)
    except codec.CodecError as error:
        least = int(str(error).split(" has ")[1].split()[0])
        assert least > budget
        budget, data = least, codec.encode(image, format, bits=bits, max_bytes=least, tile=tile)
    assert len(data) <= budget
    assert codec.decode(data).shape == image.shape


@each_format
def test_a_budget_costs_next_to_nothing_against_a_step_of_that_size(format):
    by_step = codec.encode(PHOTO, format, quality=70, tune="psnr")
    by_budget = codec.encode(PHOTO, format, max_bytes=len(by_step), tune="psnr")
    assert psnr(PHOTO, codec.decode(by_budget)) > psnr(PHOTO, codec.decode(by_step)) - 0.08


@each_format
def test_a_budget_that_holds_the_lossless_file_gets_it(format):
    exact = codec.encode(photo(), format, lossless=True)
    assert codec.encode(photo(), format, max_bytes=len(exact)) == exact
    assert 0.99 * len(exact) < len(codec.encode(photo(), format, max_bytes=len(exact) - 1))


@each_format
def test_kept_coefficients_change_nothing(format, monkeypatch):
    kept = codec.encode(PHOTO, format, bpp=1)
    monkeypatch.setattr(coder, "_KEPT_SAMPLES", 0)
    assert codec.encode(PHOTO, format, bpp=1) == kept


@each_format
def test_alpha_yields_to_a_budget_that_it_would_take_up(format):
    image = np.dstack([photo(), noise((96, 128))])
    data = codec.encode(image, format, bpp=4)
    assert len(data) <= 96 * 128 // 2
    assert psnr(photo(), codec.decode(data)[:, :, :3]) > 25


@each_format
def test_target(format):
    score = psnr(photo(), codec.decode(codec.encode(photo(), format, target=("psnr", 36))))
    assert 36 <= score < 36.15


@each_format
@pytest.mark.parametrize("count", [1, 2, 4, 5])
def test_a_target_counts_every_band_and_takes_none_for_alpha(format, count):
    colors = np.dstack([photo(48, 64), noise((48, 64))])[:, :, 4 - (count - 1) :]
    bands = np.dstack([colors, noise((48, 64)) // 8])
    data = codec.encode(bands, format, bands=True, target=("psnr", 36))
    assert 36 <= psnr(bands.reshape(48, -1), codec.decode(data).reshape(48, -1)) < 36.3


@each_format
@pytest.mark.parametrize("tune", TUNES)
def test_quality_looks_like_libjpeg_s(format, tune):
    for quality in 50, 85:
        ours = codec.decode(codec.encode(PHOTO, format, quality=quality, tune=tune))
        theirs = pillow_decode(pillow_encode(PHOTO, quality=quality))
        assert ssimulacra2(PHOTO, ours) == pytest.approx(ssimulacra2(PHOTO, theirs), abs=5)


@each_format
def test_quality_is_a_share_of_the_range(format):
    deep = PHOTO.astype(np.uint16) * 257
    sizes = [len(codec.encode(image, format)) for image in (PHOTO, deep)]
    assert sizes[1] == pytest.approx(sizes[0], rel=0.01)


@each_format
def test_each_tune_wins_by_its_own_metric(format):
    for_eye, for_psnr = (codec.decode(codec.encode(PHOTO, format, bpp=1, tune=t)) for t in TUNES)
    assert psnr(PHOTO, for_psnr) > psnr(PHOTO, for_eye) + 0.5
    assert ssimulacra2(PHOTO, for_eye) > ssimulacra2(PHOTO, for_psnr) + 0.5


def test_rounding_by_the_neighbours_beats_openjpeg():
    options = {"irreversible": True, "mct": 1, "no_jp2": True, "quality_layers": [24]}
    theirs = pillow_encode(PHOTO, "JPEG2000", **options)
    ours = codec.encode(PHOTO, "jpeg2000", max_bytes=len(theirs), tune="psnr", boxes=False)
    assert psnr(PHOTO, pillow_decode(ours)) > psnr(PHOTO, pillow_decode(theirs)) + 0.15


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("control", [{"bpp": 2}, {"lossless": True}])
def test_each_layer_is_nearly_as_good_as_a_file_of_its_size(control, monkeypatch):
    monkeypatch.setattr(defaults, "_LARGE_PIXELS", 0)  # so that it lists its packets
    options = {"tune": "psnr", "boxes": False}
    data = codec.encode(PHOTO, "jpeg2000", layers=4, **control, **options)
    [(*_, lists, packets)] = tile_parts(data)
    layers = np.reshape(packet_lengths(lists), (4, -1)).sum(axis=1)
    assert np.cumsum(layers) / len(packets) == pytest.approx([1 / 8, 1 / 4, 1 / 2, 1], abs=0.03)
    monkeypatch.undo()
    for size in itertools.accumulate(layers[:2]):
        prefix = data[: len(data) - 2 - len(packets) + size]
        alone = codec.encode(PHOTO, "jpeg2000", max_bytes=len(prefix), **options)
        loss = psnr(PHOTO, codec.decode(alone))
        loss -= psnr(PHOTO, codec.decode(prefix, truncated="partial"))
        assert loss < (2 if "lossless" in control else 0.6)  # the 5/3 wavelet is the poorer one
