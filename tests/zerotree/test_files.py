"""The format: its specification, and damage."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec import _kernels
from tests.cdc.reference import forge, parse
from tests.support import corruptions, images, photo
from tests.zerotree import reference

FORMATS = ["ezw", "spiht"]
KINDS = [{}, {"entropy": "raw"}, {"lossless": True}, {"wavelet": "db3"}, {"wavelet": "5/3"}]


@pytest.mark.parametrize("format", FORMATS)
@given(
    images(bits=(8, 16), max_side=23),
    st.sampled_from(KINDS),
    st.integers(0, 5),
    st.integers(0, 400),
)
def test_the_specification_is_enough_to_decode(format, case, options, levels, length):
    image, bits = case
    data = codec.encode(image, format, bits=bits, levels=levels, **options)
    data = data[: codec.bit_budget(data)["header"] // 8 + length]
    np.testing.assert_array_equal(np.atleast_3d(codec.decode(data)), reference.decode(data))


@pytest.mark.parametrize("options", KINDS)
def test_bytes_do_not_depend_on_the_tier(tier, options):
    data = codec.encode(photo(67, 93), "spiht", **options)
    _kernels.set_tier("baseline")
    assert codec.encode(photo(67, 93), "spiht", threads=1, **options) == data


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("options", KINDS)
def test_damage(format, options):
    data = codec.encode(photo(19, 30), format, **options)
    file = parse(data)
    assert forge(data) == data
    for stream in [b"\xff" * 9999, b"\x1f" + bytes(9999), *corruptions(file.payload, 30)]:
        assert codec.decode(forge(data, payload=stream)).shape == (19, 30, 3)
    decoded = 0
    for parameters in corruptions(file.parameters, 100):
        with contextlib.suppress(codec.DecodeError):
            decoded += codec.decode(forge(data, parameters=parameters), scale=2).shape == (
                10,
                15,
                3,
            )
    assert 0 < decoded < 100
    for length in range(len(file.parameters)):
        with pytest.raises(codec.DecodeError, match="parameters"):
            codec.info(forge(data, parameters=file.parameters[:length]))


@pytest.mark.parametrize("format", FORMATS)
def test_a_forged_size_meets_the_limits(format):
    data = codec.encode(photo(19, 30), format)
    with pytest.raises(codec.LimitError, match="max_pixels"):
        codec.decode(forge(data, width=2**20, height=2**20))
    large, limits = forge(data, width=4000, height=4000), codec.Limits(max_memory=2**25)
    for read in (codec.bit_budget, lambda data, limits: codec.decode(data, scale=8, limits=limits)):
        with pytest.raises(codec.LimitError, match="max_memory"):
            read(large, limits=limits)
