"""Small files with hundreds of thousands of segments, tables, frames or scans."""

import contextlib
import json
import struct

import numpy as np
import pytest
from click.testing import CliRunner

import codec
from codec._cli.inspect import command as inspect
from codec._formats.jpeg.segments import APP2, COM, DHP, DHT, DQT, SOS, read_segments, segment_bytes
from codec._formats.jpeg.structure import MOST_LISTED
from tests.support import extra_memory, photo, pillow_encode

SIZE = 2_000_000
LIMITS = codec.Limits(max_pixels=10**6, max_memory=10**7)
PLAIN = pillow_encode(photo(16, 16))
SOF0 = 0xC0
EMPTY_HUFFMAN_TABLE, QUANTISATION_TABLE = b"\x13" + bytes(16), b"\3" + b"\1" * 64


def flood(unit):
    return unit * (SIZE // len(unit))


def with_headers(segments):
    return PLAIN[:2] + segments + PLAIN[2:]


def frames_that_seek_their_height(height):
    header = struct.pack(">BHHB3B", 8, height, 1, 1, 1, 0x11, 0)
    scan = segment_bytes(SOS, bytes([1, 1, 0, 0, 63, 0])) + bytes(1000) + b"\xff\xdc\0\4\0\1"
    return PLAIN[:2] + segment_bytes(DHP, header) + flood(segment_bytes(SOF0, header)) + scan


def picture_index():
    """One that claims as many entries as its numbers allow."""
    field = struct.pack(">HHII", 0xB002, 7, 2**32 - 1, 22)
    return segment_bytes(APP2, b"MPF\0MM\0*" + struct.pack(">IH", 8, 65535) + field + bytes(65000))


VALID = {
    "empty comments": lambda: with_headers(flood(segment_bytes(COM, b""))),
    "short comments": lambda: with_headers(
        b"".join(segment_bytes(COM, struct.pack(">H", n % 65536)) for n in range(SIZE // 6))
    ),
    "bare markers": lambda: with_headers(flood(b"\xff\x01")),
    "fill bytes": lambda: with_headers(flood(b"\xff")),
    "profile pieces": lambda: with_headers(flood(segment_bytes(APP2, b"ICC_PROFILE\0\1\1"))),
    "Huffman tables": lambda: with_headers(flood(segment_bytes(DHT, EMPTY_HUFFMAN_TABLE * 3800))),
    "step tables": lambda: with_headers(flood(segment_bytes(DQT, QUANTISATION_TABLE * 1000))),
    "picture indexes": lambda: with_headers(flood(picture_index())),
}
FLOODS = VALID | {
    "frames of height 65535": lambda: frames_that_seek_their_height(65535),
    "frames of height 0": lambda: frames_that_seek_their_height(0),
    "scans": lambda: PLAIN[:-2] + flood(segment_bytes(SOS, bytes([1, 1, 0, 0, 63, 0]))),
}


def run_inspect(data, limits):
    flags = [f"--max-pixels={limits.max_pixels}", f"--max-memory={limits.max_memory}"]
    result = CliRunner().invoke(inspect, ["-", "--json", *flags], data, catch_exceptions=False)
    return json.loads(result.stdout)


READERS = [
    codec.decode, codec.info, codec.bit_budget, run_inspect, codec.jpeg.read_coefficients,
    codec.jpeg.recompress, codec.jpeg.transform,
]  # fmt: skip


def read_in_every_way(data):
    for read in READERS:
        with contextlib.suppress(codec.CodecError):
            read(data, limits=LIMITS)


@pytest.mark.parametrize("name", FLOODS)
def test_memory_is_bounded(name, tmp_path):
    path = tmp_path / "flood.jpg"
    path.write_bytes(FLOODS[name]())
    setup = f"from {__name__} import read_in_every_way; data = open({str(path)!r}, 'rb').read()"
    assert extra_memory(setup, "read_in_every_way(data)") <= 3 * LIMITS.max_memory + SIZE


@pytest.mark.parametrize("name", VALID)
def test_valid_floods_give_their_picture(name):
    data, pixels = VALID[name](), codec.decode(PLAIN)
    for rewrite in codec.jpeg.recompress, codec.jpeg.transform:
        assert np.array_equal(codec.decode(rewrite(data, limits=LIMITS)), pixels)
    assert np.array_equal(codec.decode(data, limits=LIMITS), pixels)
    assert sum(codec.bit_budget(data, limits=LIMITS).values()) == 8 * len(data)


def test_every_segment_is_kept_or_the_limit_is_named():
    comments = flood(segment_bytes(COM, b""))
    data = with_headers(comments)
    assert comments in codec.jpeg.transform(data, limits=LIMITS)
    assert len(codec.jpeg.read_coefficients(data, limits=LIMITS).segments) == len(comments) // 4 + 1
    with pytest.raises(codec.LimitError, match="max_memory"):
        codec.jpeg.read_coefficients(VALID["short comments"](), limits=LIMITS)


def test_inspect_says_what_it_leaves_out():
    facts = run_inspect(VALID["empty comments"](), LIMITS)
    assert len(facts["segments"]) == MOST_LISTED
    assert str(MOST_LISTED) in facts["left_out"]
    assert (facts["process"], len(facts["scans"])) == ("baseline, Huffman", 1)
    assert "left_out" not in run_inspect(PLAIN, LIMITS)


def test_each_frame_of_a_hierarchy_finds_its_own_height():
    data = whole = codec.encode(photo(24, 40)[:, :, 0], hierarchical=3)
    segments = read_segments(whole, [SOF0 + 1, SOF0 + 5, SOF0, SOS])
    for frame, scan in reversed(list(zip(segments[::2], segments[1::2], strict=True))):
        at = frame.start + 5
        line_count = segment_bytes(0xDC, data[at : at + 2])
        data = data[:at] + bytes(2) + data[at + 2 : scan.end] + line_count + data[scan.end :]
    assert len(data) == len(whole) + 3 * 6
    assert np.array_equal(codec.decode(data), codec.decode(whole))
