"""What the .cdc container guarantees for every coder."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec._api.registry import CDC_FORMATS
from codec._formats.cdc.container import wrap
from codec._formats.encoder import Request
from tests.cdc.reference import EMBEDDED, File, build, forge, parse
from tests.support import corruptions, images, noise, photo


@pytest.fixture(
    params=[(coder, effort) for coder in CDC_FORMATS for effort in ("fast", "best")], ids=str
)
def data(request):
    coder, effort = request.param
    return codec.encode(photo(24, 40), coder, effort=effort)


def protected_length(data):
    file = parse(data)
    return len(data) - len(file.payload) * (file.coder in EMBEDDED)


@given(st.integers(0, 5000), st.sampled_from([None, b"", b"i" * 200]), images(bits=(1, 8, 11, 16)))
def test_the_writer_and_the_reader_follow_the_spec(length, icc, case):
    """Lengths on both sides of the one at which the checksum changes its method."""
    pixels, bits, payload = np.atleast_3d(case[0]), case[1], noise(length).tobytes()
    data = wrap(Request("vq", pixels, bits, "fast", "psnr", codec.Metadata(icc), 1), 0, payload)
    height, width, channels = pixels.shape
    metadata = (icc, b"", b"") if icc else ()
    assert data == build(File("vq", 0, width, height, channels, bits, metadata, b"", payload))
    assert codec.info(data) == codec.Info(
        "vq", width, height, channels, bits, 1, codec.Metadata(icc)
    )


def test_overhead_is_under_24_bytes():
    data = forge(codec.encode(photo(), "wavelet"), bytes(3_000_000), width=8000, height=6000)
    assert len(data) - 3_000_000 < 24


def test_every_cut_is_reported(data):
    for length in range(3, protected_length(data)):
        with pytest.raises(codec.TruncatedError):
            codec.decode(data[:length])


def test_every_changed_byte_is_reported(data):
    for at in range(protected_length(data)):
        with pytest.raises(codec.DecodeError):
            codec.decode(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])


@pytest.mark.parametrize("at", [3, 4, 5])
def test_unknown_versions_and_ids_say_so(data, at):
    with pytest.raises(codec.DecodeError, match="written by a newer version of codec"):
        codec.decode(data[:at] + b"\xee" + data[at + 1 :])


def test_forged_payloads_give_an_error_or_a_picture(data):
    for payload in [b"", b"\xff" * 99, *corruptions(parse(data).payload, 100)]:
        with contextlib.suppress(codec.DecodeError):
            assert codec.decode(forge(data, payload)).shape == (24, 40, 3)


def test_forged_sizes_are_refused(data):
    with pytest.raises(codec.LimitError):
        codec.decode(forge(data, width=20000, height=20000))
    if parse(data).coder not in EMBEDDED:
        with pytest.raises(codec.CodecError):
            codec.decode(forge(data, width=16000, height=16000))


@pytest.mark.parametrize(
    ("width", "height"), [(0, 5), (5, 0), (2**28, 1), (2**32, 2**32), (2**62, 4), (2**63, 1)]
)
def test_impossible_sizes_are_refused(width, height):
    data = forge(codec.encode(photo(8, 8), "dpcm"), width=width, height=height)
    with pytest.raises((codec.DecodeError, codec.LimitError)):
        codec.info(data, limits=codec.Limits(max_pixels=2**64))


@pytest.mark.parametrize("coder", CDC_FORMATS)
def test_bit_budget_counts_the_parts_of_the_container(coder):
    data = codec.encode(photo(24, 40), coder, metadata=codec.Metadata(icc=bytes(200), xmp=b"xmp"))
    file, budget = parse(data), codec.bit_budget(data)
    ending = 0 if coder in EMBEDDED else 4
    assert budget.pop("metadata") == 8 * (2 + 200 + 1 + 1 + 3)
    assert budget.pop("header") == 8 * (
        len(build(file._replace(metadata=()))) - len(file.payload) - ending
    )
    assert budget.pop("checksum", 0) == 8 * ending
    # The tests of each coder check its own parts against its reference decoder.
    assert sum(budget.values()) == 8 * len(file.payload)


def test_trailing_bytes_are_reported_and_counted():
    data = codec.encode(photo(24, 40), "dpcm") + b"extra"
    with pytest.warns(codec.CodecWarning, match="ignored 5 bytes"):
        np.testing.assert_array_equal(codec.decode(data), photo(24, 40))
    with pytest.warns(codec.CodecWarning):
        assert codec.bit_budget(data)["trailing"] == 40
