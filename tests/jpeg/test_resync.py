"""With truncated="partial", damage costs only its own restart interval."""

import itertools
import re

import numpy as np
import pytest

import codec
from codec._formats.jpeg.segments import END_OF_IMAGE, SOS, read_segments
from tests.support import photo, pillow_decode, pillow_encode

# An interval is one row of blocks, and there are 14.
IMAGE, ROW = photo(112, 40), {"subsampling": "4:4:4", "restart_interval": 5}
FILES = {
    "sequential": pillow_encode(IMAGE, subsampling=0, restart_marker_rows=1),
    "progressive": pillow_encode(IMAGE, subsampling=0, restart_marker_rows=1, progressive=True),
    "arithmetic": codec.encode(IMAGE, entropy="arithmetic", **ROW),
    "progressive arithmetic": codec.encode(IMAGE, entropy="arithmetic", progressive=True, **ROW),
    "lossless": codec.encode(IMAGE, lossless=True, restart_interval=320),
    "lossless arithmetic": codec.encode(
        IMAGE, lossless=True, restart_interval=320, entropy="arithmetic"
    ),
}
# From the intervals of the first scan, each with the marker before it: what stands in the place of
# some, and the intervals that may suffer.
DAMAGE = {
    "cut short": lambda p: ({3: p[3][:3]}, [3]),
    "emptied": lambda p: ({3: p[3][:2]}, [3]),
    "bad codes": lambda p: ({3: p[3][:4] + b"\xff\0" * 400}, [3]),
    "lost": lambda p: ({3: b""}, [3]),
    "four lost": lambda p: (dict.fromkeys(range(3, 7), b""), range(3, 7)),
    "marker lost": lambda p: ({3: p[3][2:]}, [2, 3]),
    "marker doubled": lambda p: ({3: p[3][:2] + p[3]}, []),
    "interval doubled": lambda p: ({3: p[3] * 2}, []),
    "false segment": lambda p: ({3: p[3][:4] + b"\xff\xc4\0\x09" + p[3][4:]}, [3]),
    "false scan": lambda p: ({3: p[3][:4] + b"\xff\xda" + p[3][4:]}, [3]),
    "false restart": lambda p: ({3: p[3][:4] + b"\xff\xd5" + p[3][4:]}, [3]),
    **{
        f"marker {n} for 2": lambda p, n=n: ({3: bytes([0xFF, 0xD0 + n]) + p[3][2:]}, [])
        for n in (1, 3, 6)
    },
}


def damaged(data, kind):
    parts = re.split(rb"(?=\xff[\xd0-\xd7])", data)
    changes, lost = DAMAGE[kind](parts)
    return b"".join(changes.get(i, part) for i, part in enumerate(parts)), lost


def rescue(data, **options):
    with pytest.warns(codec.CodecWarning, match="damaged JPEG.*incomplete") as caught:
        pixels = codec.decode(data, truncated="partial", **options)
    assert len(caught) == 1
    return pixels


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize("kind", DAMAGE)
@pytest.mark.parametrize("name", FILES)
def test_the_other_intervals_are_whole(name, kind):
    data, lost = damaged(FILES[name], kind)
    pixels = codec.decode(data, truncated="partial")
    spared = ~np.isin(np.arange(len(IMAGE)) // 8, lost)
    assert np.array_equal(pixels[spared], codec.decode(FILES[name])[spared])
    for left, top, right, bottom in (9, 20, 30, 30), (17, 70, 40, 112):
        part = codec.decode(data, truncated="partial", crop=(left, top, right, bottom))
        assert np.array_equal(part, pixels[top:bottom, left:right])


@pytest.mark.parametrize("kind", ["lost", "marker lost", "marker doubled", "false segment"])
@pytest.mark.parametrize("name", FILES)
def test_damage_is_an_error_or_one_warning(name, kind):
    data, _ = damaged(FILES[name], kind)
    with pytest.raises(codec.DecodeError, match=r"byte \d+; truncated="):
        codec.decode(data)
    rescue(data, scale=8)


@pytest.mark.parametrize("kind", ["lost", "marker lost", "marker 6 for 2"])
@pytest.mark.parametrize("name", ["sequential", "progressive"])
def test_libjpeg_gives_the_same(name, kind):
    data, lost = damaged(FILES[name], kind)
    # It decodes the first MCU of a lost interval from zeros.
    rows = ~np.isin(np.arange(len(IMAGE)) // 8, lost)
    assert np.array_equal(rescue(data)[:, 8:], pillow_decode(data)[:, 8:])
    assert np.array_equal(rescue(data)[rows], pillow_decode(data)[rows])


def test_threads_change_nothing():
    data, _ = damaged(pillow_encode(photo(600, 900), restart_marker_blocks=40), "four lost")
    assert np.array_equal(rescue(data, threads=1), rescue(data, threads=3))


def test_without_restarts_the_rows_before_the_damage_are_whole():
    data = pillow_encode(IMAGE)
    pixels = rescue(data[:-400] + b"\xff\0" * 8 + data[-400:])
    assert np.array_equal(pixels[:32], codec.decode(data)[:32])
    assert (pixels[-8:] == 128).all()


def scans_of(data):
    """Each with the tables before it. The first has the headers too, and the last the end."""
    ends = [0, *(scan.end for scan in read_segments(data, [SOS])[:-1]), len(data)]
    return [data[start:end] for start, end in itertools.pairwise(ends)]


def test_a_lost_scan_costs_only_those_that_build_on_it():
    scans = scans_of(FILES["progressive"])
    # The third has the first bits of Cr's AC, and the eighth the last.
    data = b"".join(scans[:2] + scans[3:])
    with pytest.raises(codec.DecodeError, match="does not follow"):
        codec.decode(data)
    assert np.array_equal(rescue(data), codec.decode(b"".join(scans[:2] + scans[3:7] + scans[8:])))


@pytest.mark.parametrize("segment", [b"\xff\xc4\0\3\xff", b"\xff\xda\0\2", b"\xff\xd8"])
@pytest.mark.parametrize("name", ["sequential", "progressive"])
def test_a_damaged_segment_leaves_the_scans_before_it(name, segment):
    whole = FILES[name]
    at = read_segments(whole, [SOS])[:4][-1].end
    data = whole[:at] + segment + whole[at:]
    with pytest.raises(codec.DecodeError):
        codec.decode(data)
    assert np.array_equal(rescue(data), codec.decode(whole[:at] + END_OF_IMAGE))


def test_stray_bytes_do_not_make_a_table_look_like_damage():
    whole = FILES["progressive"]
    data = whole.replace(b"\xff\xda", b"\0\0\0\xff\xda")
    with pytest.warns(codec.CodecWarning, match="stray"):
        part = codec.decode(data, truncated="partial", crop=(0, 0, 40, 20))
    assert np.array_equal(part, codec.decode(whole)[:20])
