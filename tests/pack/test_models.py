"""The models of the coefficients: on every tier, on odd values, and in what they save."""

import dataclasses
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import codec
from codec import _kernels
from codec._formats.encoder import EFFORTS
from codec.jpeg import pack, read_coefficients, unpack, write_coefficients
from tests.pack import reference
from tests.pack.made_up import MODEL_CASES, combed, extremes, made_up, model_case, sparse
from tests.pack.reference.models.networks import networks
from tests.pack.reference.recipes import ZIGZAG
from tests.support import photo, pillow_encode
from tools.pack import layout

NEURAL = EFFORTS[1:]


@pytest.mark.parametrize("effort", EFFORTS)
def test_every_tier_writes_the_same(effort):
    found, first = set(), _kernels.tier()
    try:
        for tier in _kernels.tiers():
            _kernels.set_tier(tier)
            found.add(tuple(pack(model_case(name), effort=effort) for name in MODEL_CASES))
    finally:
        _kernels.set_tier(first)
    assert len(found) == 1


@pytest.mark.parametrize("effort", EFFORTS)
def test_a_flat_picture_takes_a_byte_for_64_blocks(effort):
    packed = pack(pillow_encode(np.zeros((512, 512), np.uint8)), effort=effort)
    assert 64 <= len(reference.parts_of(packed).stripes.read()) < 100


@settings(max_examples=25)
@given(
    st.sampled_from(EFFORTS),
    st.tuples(st.integers(1, 80), st.integers(1, 200)),
    st.lists(st.sampled_from([(1, 1), (2, 1), (1, 2)]), min_size=1, max_size=4),
    st.sampled_from([extremes, sparse, combed]),
)
def test_any_coefficients(effort, size, sampling, fill):
    original = made_up(*size, tuple(sampling), fill)
    packed = pack(original, effort=effort)
    assume(reference.parts_of(packed).pictures)  # the smallest files stay bytes
    assert unpack(packed) == original


def saving(original, effort):
    return 1 - len(pack(original, effort=effort)) / len(original)


def test_each_effort_saves_more():
    original = pillow_encode(photo(256, 256), quality=85)
    fast, balanced, best = (saving(original, effort) for effort in EFFORTS)
    assert 0.13 < fast < balanced - 0.05 < best - 0.06


@pytest.mark.parametrize("effort", NEURAL)
def test_combs_are_learnt(effort):
    """The same picture in steps a third as large would take 1.6 bits more for each coefficient."""
    once = read_coefficients(pillow_encode(photo(384, 384)[..., 1], qtables=[[18] * 64]))
    ac_only = once.planes[0] * (np.arange(64).reshape(8, 8) > 0)
    sizes = []
    for factor in 1, 3:
        finer = {"planes": (ac_only * factor,), "qtables": (once.qtables[0] // factor,)}
        sizes.append(
            len(pack(write_coefficients(dataclasses.replace(once, **finer)), effort=effort))
        )
    assert 8 * (sizes[1] - sizes[0]) < 1.2 * np.count_nonzero(ac_only)


@pytest.mark.parametrize("effort", EFFORTS)
def test_the_budget_tells_dc_from_ac(effort):
    found = read_coefficients(pillow_encode(photo(128, 128)[..., 1]))
    only_dc = found.planes[0] * (np.arange(64).reshape(8, 8) == 0)
    whole, flat = (
        codec.bit_budget(pack(write_coefficients(coefficients), effort=effort))
        for coefficients in (found, dataclasses.replace(found, planes=(only_dc,)))
    )
    dc, ac = (next(name for name in whole if kind in name.upper()) for kind in ("DC", "AC"))
    assert whole[ac] > 5 * whole[dc] > 5 * 256
    assert flat[dc] > 4 * flat[ac]


@pytest.mark.parametrize("effort", NEURAL)
def test_the_networks_have_the_shapes_and_taps_that_refitting_would_give(effort):
    for network, shape in zip(networks(effort), layout.SHAPES[effort], strict=True):
        assert len(network.sets) == shape.sets
        assert [layer.shape for layer in network.layers] == list(pairwise(shape.widths))
        np.testing.assert_array_equal(list(map(np.concatenate, network.taps)), shape.taps())


def test_a_survey_has_each_coefficient_that_is_coded():
    original = pillow_encode(photo(40, 56)[..., 1])
    blocks = read_coefficients(original).planes[0].reshape(-1, 64)[:, ZIGZAG]
    found = _kernels.jpeg_model_survey(original, np.zeros((128, 1), np.int16), 1, 0)
    sets, ends, values, _ = np.frombuffer(found, np.int16).reshape(-1, 4).T
    assert np.count_nonzero(ends == 2) == np.count_nonzero(blocks[:, 63] == 0)
    for k in range(1, 64):
        assert sorted(values[(sets == k) & (values != 0)]) == sorted(filter(None, blocks[:, k]))
    with pytest.raises(codec.CodecError, match="rows that exist"):
        _kernels.jpeg_model_survey(original, np.full((128, 1), 600, np.int16), 1, 0)
