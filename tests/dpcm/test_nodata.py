"""Samples equal to `nodata` stay so, and no other becomes so."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec._formats.encoder import EFFORTS
from tests.support import largest_error, noise, photo

HEIGHTS = photo(96, 128)[..., 1].astype(np.int16) * 9 - 900 + noise((96, 128), 4)


def check(found, source, nodata, max_error):
    assert found.dtype == source.dtype
    np.testing.assert_array_equal(found == nodata, source == nodata)
    assert largest_error(found, source) <= max_error


@settings(deadline=None)
@given(
    st.integers(1, 16),
    st.booleans(),
    st.integers(1, 4),
    st.sampled_from(EFFORTS),
    st.sampled_from([0, 1, 2, 7, 300, 70000]),
    st.data(),
)
def test_samples_all_around_it(bits, signed, channels, effort, max_error, data):
    low = -(signed << bits - 1)
    high = low + 2**bits - 1
    nodata = data.draw(st.sampled_from([low, low + 1, high - 1, high]) | st.integers(low, high))
    offsets = np.cumsum(noise((3, 9, 11, channels), 3).astype(int) - 4, axis=0)
    stack = (nodata + offsets * (1 + max_error // 4)).clip(low, high)
    stack = stack.astype(f"{'ui'[signed]}{1 + (bits > 8)}")
    options = {"bits": bits, "effort": effort, "max_error": max_error, "nodata": nodata}
    options["bands"] = channels == 1 or data.draw(st.booleans())
    check(codec.decode(codec.encode(stack[0], "dpcm", **options)), stack[0], nodata, max_error)
    found = codec.decode_frames(codec.encode_frames(stack, "dpcm", **options))
    check(found, stack, nodata, max_error)


@pytest.mark.parametrize("nodata", [-32768, -9999.0, np.int16(0)])
def test_a_void_in_a_height_map_still_gains_from_the_bound(nodata):
    heights = HEIGHTS.copy()
    heights[20:50, 30:90] = nodata
    data = codec.encode(heights, "dpcm", max_error=4, nodata=nodata)
    check(codec.decode(data), heights, nodata, 4)
    assert len(data) < 0.7 * len(codec.encode(heights, "dpcm"))


@pytest.mark.parametrize("gap", range(1, 11))
@pytest.mark.parametrize("side", [-1, 1])
def test_data_that_keeps_some_distance(gap, side):
    """From a gap of over twice the bound, the encoder takes another way."""
    stack = 500 + side * (gap + noise((2, 30, 30), 5).astype(np.int16))
    stack[:, 10:20, 5:25:2] = 500
    data = codec.encode_frames(stack, "dpcm", max_error=4, nodata=500)
    check(codec.decode_frames(data), stack, 500, 4)


def test_a_void_far_from_the_data_costs_a_few_bytes():
    heights = np.where(HEIGHTS > 0, HEIGHTS, np.int16(-9999))
    plain = codec.encode(heights, "dpcm", max_error=4)
    assert len(codec.encode(heights, "dpcm", max_error=4, nodata=-9999)) <= len(plain) + 10


def test_it_costs_nothing_where_no_sample_comes_near():
    plain = codec.encode(HEIGHTS, "dpcm", max_error=4)
    assert codec.encode(HEIGHTS, "dpcm", max_error=4, nodata=-9999) == plain


@pytest.mark.parametrize(("format", "options"), [("dpcm", {}), ("wavelet", {"lossless": True})])
def test_a_lossless_file_keeps_it_anyway(format, options):
    plain = codec.encode(HEIGHTS, format, **options)
    assert codec.encode(HEIGHTS, format, nodata=0, **options) == plain


@pytest.mark.parametrize(
    ("format", "options", "words"),
    [
        ("dpcm", {"quality": 50, "nodata": 0}, "only with max_error"),
        ("dpcm", {"bpp": 2, "nodata": 0}, "only with max_error"),
        ("wavelet", {"nodata": 0}, "only with max_error"),
        ("wavelet", {"max_error": 1, "nodata": 0}, "cannot honour max_error"),
        ("dpcm", {"max_error": 1, "nodata": 32768}, "-32768 to 32767"),
        ("dpcm", {"max_error": 1, "nodata": -9999, "bits": 13}, "-4096 to 4095"),
        ("dpcm", {"max_error": 1, "nodata": 0.5}, "whole number"),
        ("dpcm", {"max_error": 1, "nodata": float("nan")}, "whole number"),
    ],
)
def test_what_cannot_be_kept_is_refused(format, options, words):
    with pytest.raises(codec.CodecError, match=words):
        codec.encode(HEIGHTS, format, **options)
