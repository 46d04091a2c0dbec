"""Files that were written once must decode alike for good, and damaged ones must be refused."""

import contextlib
import hashlib
from pathlib import Path

import numpy as np
import pytest

import codec
from tests.cdc.reference import Layer, build_sequence, forge, parse, parse_sequence
from tests.support import corruptions

FILES = sorted((Path(__file__).parent / "files").glob("*.cdc"))
every_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem[:-13])
STORED, HUFFMAN, MEDIAN, LEVELS, COLOURS = 0, 1, 2, 5, 6
COPY, MOVED, LATTICE, SNAPPED, FRAME, BAND = 7, 8, 9, 10, 16, 32


def payload_of(data):
    return parse(data).payload


def field(value):
    return value.to_bytes(3, "little")


def record(kind, *parts):
    body = b"".join(parts)
    return bytes([kind]) + field(len(body)) + body


def decode_grey(payload):
    """A payload as a picture of four 8-bit samples in a row."""
    return codec.decode(forge(codec.encode(np.zeros((1, 4), np.uint8), "dpcm"), payload))


def test_the_files_hold_every_kind_of_record():
    assert {payload_of(path.read_bytes())[0] for path in FILES} == set(range(7))


@every_file
def test_pixels_match_the_hash_in_the_name(path, tier):
    assert hashlib.sha256(codec.decode(path).tobytes()).hexdigest()[:12] == path.stem[-12:]


@every_file
def test_forged_payloads_give_an_error_or_samples_in_range(path):
    data = path.read_bytes()
    for payload in corruptions(payload_of(data), 40):
        with contextlib.suppress(codec.DecodeError):
            assert codec.decode(forge(data, payload)).max() < 1 << parse(data).bits


@every_file
def test_half_a_record_is_refused(path):
    data = path.read_bytes()
    payload = payload_of(data)
    with pytest.raises(codec.DecodeError):
        codec.decode(forge(data, record(payload[0], payload[4 : len(payload) // 2])))


def test_records_written_from_the_specification():
    palette = record(LEVELS, field(3), record(STORED, b"\x07\x50\xff"), record(STORED, b"\x92"))
    assert decode_grey(palette).tolist() == [[255, 80, 7, 255]]
    # 23 default codes, then tokens 3, 0, 2 and 1, which are the residuals 2, 0, -1 and 1.
    bits = "0" * 23 + "100" + "00" + "011" + "010" + "0" * 6
    assert decode_grey(record(HUFFMAN, int(bits, 2).to_bytes(5, "big"))).tolist() == [[2, 2, 1, 2]]


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (record(7), "unknown kind"),
        (record(MEDIAN | FRAME, bytes(15)), "unknown kind"),
        (record(STORED, bytes(3)), "do not fit"),
        (record(STORED, bytes(4)) + b"\0", "left after"),
        (record(HUFFMAN, b"\xff" * 300), "not complete"),
        (record(HUFFMAN, bytes(3)), "ends before"),
        (record(MEDIAN, field(256 * 256), bytes(12)), "error bound"),
        (record(MEDIAN, bytes(15)), "ends before"),
        (record(MEDIAN, field(0), field(9), bytes(9)), "cut short"),
        (record(LEVELS, field(0)), "impossible size"),
        (record(COLOURS, field(257)), "impossible size"),
        (record(LEVELS, field(1), record(LEVELS, field(1))), "unknown kind"),
        (
            record(LEVELS, field(5), record(STORED, bytes(5)), record(STORED, bytes(2))),
            "larger than",
        ),
        (record(LEVELS, field(3), record(STORED, bytes(3)), record(STORED, b"\xff")), "outside"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_is_named(payload, message):
    with pytest.raises(codec.DecodeError, match=message):
        decode_grey(payload)


def decode_second(payload, is_key=False):
    """A payload of model 1, as the frame after one of four 8-bit samples in a row."""
    first = np.array([[10, 20, 30, 40]], np.uint8)
    file = parse_sequence(codec.encode_frames([first, first], "dpcm"))
    file.groups[0][1] = (is_key, [Layer(1, [payload])])
    return codec.decode_frames(build_sequence(file))[1, 0].tolist()


def test_records_of_model_1_written_from_the_specification():
    assert decode_second(record(COPY | FRAME)) == [10, 20, 30, 40]
    vectors = record(STORED, bytes([128 + 2, 128 - 5]))
    assert decode_second(record(MOVED | FRAME, vectors, record(COPY | FRAME))) == [30, 40, 40, 40]
    # The levels are 0, 14, 20, 26, 37, 48 and so on.
    lattice = record(LATTICE | FRAME, field(5), field(20), record(COPY | FRAME))
    assert decode_second(lattice) == [14, 20, 37, 48]
    snapped = record(SNAPPED | FRAME, field(9), field(21), record(COPY | FRAME))
    assert decode_second(snapped) == [10, 21, 21, 40]


@pytest.mark.parametrize(
    ("payload", "is_key", "message"),
    [
        (record(COPY | FRAME), True, "not there"),
        (record(COPY | BAND), False, "not there"),
        (record(COPY), False, "unknown kind"),
        (record(COPY | FRAME | BAND), False, "unknown kind"),
        (record(COPY | FRAME | 64), False, "unknown kind"),
        (record(STORED | FRAME, bytes(4)), False, "unknown kind"),
        (record(11), False, "unknown kind"),
        (record(COPY | FRAME, b"\0"), False, "left after"),
        (record(MOVED | FRAME, record(STORED, bytes(2))), False, "cut short"),
        (record(MOVED | FRAME, record(STORED, bytes(2)), record(MOVED | FRAME)), False, "unknown"),
        (record(LATTICE, field(1), field(0), record(COPY | FRAME)), False, "unknown kind"),
        (record(LATTICE, field(1), field(256), record(STORED)), False, "above the largest"),
        (record(LATTICE, field(1), field(0), record(STORED, b"\xff" * 4)), False, "outside"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_of_model_1_is_named(payload, is_key, message):
    with pytest.raises(codec.DecodeError, match=message):
        decode_second(payload, is_key)


def test_models_count_against_the_memory_limit():
    with pytest.raises(codec.LimitError):
        codec.decode(FILES[0], limits=codec.Limits(max_memory=50_000))
