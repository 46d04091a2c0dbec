"""Cut, corrupt and oversized JPEG files."""

import contextlib
import struct

import numpy as np
import pytest

import codec
from codec._formats.jpeg.segments import SOS, read_segments
from codec._formats.jpeg.structure import read_frame
from tests.support import corruptions, photo, pillow_encode

FILES = {
    "grey": pillow_encode(photo(20, 20)[:, :, 0]),
    "colour": pillow_encode(photo(24, 40), optimize=True),
    "restarts": pillow_encode(photo(24, 40), restart_marker_blocks=1),
    "progressive": pillow_encode(photo(24, 40), progressive=True),
    "arithmetic": codec.encode(photo(24, 40), entropy="arithmetic", restart_interval=2),
    "progressive arithmetic": codec.encode(photo(24, 40), entropy="arithmetic", progressive=True),
    "12-bit": codec.encode(photo(24, 24).astype(np.uint16) * 16, bits=12),
    "lossless": codec.encode(photo(12, 20), lossless=True, restart_interval=80),
    "lossless arithmetic": codec.encode(photo(12, 20), lossless=True, entropy="arithmetic"),
    "hierarchical": codec.encode(photo(24, 40), hierarchical=3),
    "lossless hierarchical": codec.encode(photo(12, 20), lossless=True, hierarchical=2),
}


def with_size(data, width, height):
    """The file with another size in its first frame or hierarchy header."""
    at = next(s.start for s in read_segments(data) if read_frame(s)) + 5
    return data[:at] + struct.pack(">HH", height, width) + data[at + 4 :]


@pytest.mark.parametrize("name", FILES)
def test_every_prefix_that_lacks_scan_data_raises(name):
    data = FILES[name]
    for length in range(len(data) - 2):
        with pytest.raises(codec.TruncatedError if length >= 2 else codec.DecodeError):
            codec.decode(data[:length])


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("name", FILES)
def test_corruption_gives_an_error_or_the_announced_picture(tier, name):
    for data in corruptions(FILES[name], 300):
        with contextlib.suppress(codec.CodecError):
            pixels, about = codec.decode(data), codec.info(data)
            assert pixels.shape[:2] == (about.height, about.width)


def test_a_huge_header_is_refused():
    data = bytearray(FILES["colour"])
    at = data.index(b"\xff\xc0") + 5
    data[at : at + 4] = b"\xff\xf0\xff\xf0"
    for read in codec.decode, codec.info:
        with pytest.raises(codec.LimitError, match="65520x65520"):
            read(data)
    with pytest.raises(codec.LimitError, match="max_memory"):
        codec.decode(data, limits=codec.Limits(max_pixels=2**32))


def test_the_decoders_own_memory_counts():
    with pytest.raises(codec.LimitError, match="max_memory"):
        codec.decode(FILES["colour"], limits=codec.Limits(max_memory=24 * 40 * 3))


def test_a_lost_restart_interval_is_an_error():
    data = FILES["restarts"]
    with pytest.raises(codec.DecodeError, match="byte"):
        codec.decode(data[: data.index(b"\xff\xd1")] + data[data.index(b"\xff\xd2") :])


def test_partial_returns_the_rows_that_are_there():
    data = pillow_encode(photo())
    with pytest.warns(codec.CodecWarning, match="incomplete") as caught:
        pixels = codec.decode(data[: len(data) * 2 // 3], truncated="partial")
    assert caught[0].filename == __file__
    assert np.array_equal(pixels[:31], codec.decode(data)[:31])
    assert (pixels[-8:] == 128).all()


@pytest.mark.parametrize("name", FILES)
def test_partial_works_wherever_the_cut_is(name):
    data = FILES[name]
    whole = codec.decode(data).astype(int)
    first = next(s for s in read_segments(data) if s.marker == SOS)
    errors = []
    for length in range(first.start + 4 + len(first.body), len(data) - 2, 7):
        with pytest.warns(codec.CodecWarning, match="incomplete"):
            errors.append(np.abs(codec.decode(data[:length], truncated="partial") - whole).mean())
    assert max(errors) < 1.1 * errors[0]
    assert errors[-1] < 0.2 * errors[0]


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("options", [{"scale": 8}, {"mode": "L"}])
def test_skipping_work_does_not_hide_a_cut(name, options):
    with pytest.raises(codec.TruncatedError):
        codec.decode(FILES[name][:-12], **options)


@pytest.mark.parametrize("name", FILES)
def test_data_that_runs_dry_stops_a_forged_size(name):
    with pytest.raises(codec.DecodeError):
        codec.decode(with_size(FILES[name], 9000, 9000))


@pytest.mark.parametrize("name", ["colour", "progressive", "progressive arithmetic", "lossless"])
def test_thousands_of_scans_are_refused_by_their_number(name):
    data = FILES[name]
    last = [s for s in read_segments(data) if s.marker == SOS][-1]
    data = data[:-2] + data[last.start : last.end] * 3000 + data[-2:]
    for read in codec.decode, codec.bit_budget:
        with pytest.raises(codec.LimitError, match="max_scans=256"):
            read(data)


def test_the_scan_limit_is_exact():
    codec.decode(FILES["progressive"], limits=codec.Limits(max_scans=10))
    with pytest.raises(codec.LimitError, match="max_scans=9"):
        codec.jpeg.read_coefficients(FILES["progressive"], limits=codec.Limits(max_scans=9))


@pytest.mark.parametrize("height", [0, 65535])
@pytest.mark.parametrize("name", ["colour", "progressive", "arithmetic", "lossless"])
def test_the_height_may_come_after_the_first_scan(name, height):
    pixels = codec.decode(FILES[name])
    data = with_size(FILES[name], pixels.shape[1], height)
    end = next(s.end for s in read_segments(data) if s.marker == SOS)
    data = data[:end] + struct.pack(">HHH", 0xFFDC, 4, len(pixels)) + data[end:]
    assert np.array_equal(codec.decode(data), pixels)
    assert codec.info(data).height == len(pixels)


@pytest.mark.parametrize("name", ["colour", "restarts", "progressive", "lossless", "hierarchical"])
@pytest.mark.parametrize("count", [1, 20000])
def test_spare_bytes_before_the_end_cost_one_warning(name, count):
    data = FILES[name]
    with pytest.warns(codec.CodecWarning, match="spare bytes") as caught:
        pixels = codec.decode(data[:-2] + b"\x12" * count + data[-2:])
    assert len(caught) == 1
    assert np.array_equal(pixels, codec.decode(data))


@pytest.mark.parametrize("empty", [b"\xff\xc4\0\2", b"\xff\xc4\0\x13\x13" + bytes(16)])
def test_empty_huffman_segments_in_a_progressive_file(empty):
    data = FILES["progressive"]
    assert np.array_equal(
        codec.decode(data.replace(b"\xff\xda", empty + b"\xff\xda")), codec.decode(data)
    )


def test_a_progressive_file_may_end_early_if_it_says_so():
    data = FILES["progressive"]
    data = data[: [s for s in read_segments(data) if s.marker == SOS][5].end]
    with pytest.raises(codec.TruncatedError):
        codec.decode(data)
    assert codec.metrics.psnr(codec.decode(data + b"\xff\xd9"), photo(24, 40)) > 25
