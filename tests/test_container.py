"""What the .cdc container guarantees for every coder."""

import contextlib

import numpy as np
import pytest

import codec
from codec._container import embedded_header, wrap
from codec._encoder import Request
from codec._formats import CDC_FORMATS, open_reader
from tests.support import corruptions, photo


def reader_of(data):
    return open_reader(data, codec.Limits())


def rewrapped(data, payload, shape=None):
    """The file with another payload or size, and checksums that hold."""
    reader = reader_of(data)
    pixels = np.broadcast_to(np.uint8(0), shape or (reader.height, reader.width, reader.channels))
    request = Request(reader.format, pixels, reader.bits, "", "", codec.Metadata(), 1)
    if reader.embedded:
        return embedded_header(request, reader.model, reader.parameters) + payload
    return wrap(request, reader.model, payload)


@pytest.fixture(
    params=[(coder, effort) for coder in CDC_FORMATS for effort in ("fast", "best")], ids=str
)
def data(request):
    coder, effort = request.param
    return codec.encode(photo(24, 40), coder, effort=effort)


def protected_length(data):
    reader = reader_of(data)
    return len(data) - len(reader.checked_payload()) * reader.embedded


def test_overhead_is_under_24_bytes():
    data = rewrapped(codec.encode(photo(), "wavelet"), bytes(3_000_000), (6000, 8000, 3))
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
    for payload in [b"", b"\xff" * 99, *corruptions(bytes(reader_of(data).checked_payload()), 100)]:
        with contextlib.suppress(codec.DecodeError):
            assert codec.decode(rewrapped(data, payload)).shape == (24, 40, 3)


def test_forged_sizes_are_refused(data):
    payload = bytes(reader_of(data).checked_payload())
    with pytest.raises(codec.LimitError):
        codec.decode(rewrapped(data, payload, (20000, 20000, 3)))
    if not reader_of(data).embedded:
        with pytest.raises(codec.CodecError):
            codec.decode(rewrapped(data, payload, (16000, 16000, 3)))


def test_bit_budget_sums_to_the_file(data):
    assert sum(codec.bit_budget(data).values()) == 8 * len(data)
