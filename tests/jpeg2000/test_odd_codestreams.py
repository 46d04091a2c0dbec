"""Codestreams that are odd, cut, damaged or forged."""

import contextlib
import io
import itertools
import warnings

import imagecodecs
import numpy as np
import pytest

import codec
from tests.jpeg2000 import hostile_streams
from tests.jpeg2000.streams import (
    COD,
    EPH,
    QCD,
    RGN,
    SIZ,
    Stream,
    TilePart,
    by_opj_compress,
    by_pillow,
    decoded,
    header_bytes,
    one_band,
    opened,
)
from tests.support import corruptions, photo

IMAGE = photo(48, 64)
TILED = by_pillow(IMAGE, tile_size=(32, 32), num_resolutions=3, quality_layers=[20, 5, 0], mct=1)


def odd_streams():
    def changed(change):
        stream = Stream.of(TILED)
        change(stream)
        return bytes(stream)

    yield "no length", changed(lambda s: setattr(s.parts[-1], "length", 0))
    yield "no length or end", changed(lambda s: setattr(s.parts[-1], "length", 0))[:-2]
    yield "no length, and more", changed(lambda s: setattr(s.parts[-1], "length", 0)) + bytes(9)
    yield "too great a length", changed(lambda s: setattr(s.parts[-1], "length", 99999))
    yield "no end", TILED[:-2]
    yield "zeros for an end", TILED[:-2] + bytes(40)
    yield "more after the end", TILED + TILED
    yield "wrong count of parts", changed(lambda s: setattr(s.parts[1], "count", 7))
    yield "wrong number of a part", changed(lambda s: setattr(s.parts[1], "number", 1))
    yield "tiles in reverse", changed(lambda s: s.parts.reverse())
    yield "an empty part", changed(lambda s: s.parts.insert(0, TilePart(2, b"")))
    yield "padding", changed(lambda s: setattr(s.parts[0], "data", s.parts[0].data + bytes(5)))
    yield "unknown marker", changed(lambda s: s.segments.append((0xFF6F, b"\xff\x90")))
    yield "unknown marker in a tile", changed(lambda s: s.parts[2].segments.append((0xFF6F, b"")))
    yield "marker without a segment", TILED.replace(b"\xff\x5c", b"\xff\x30\xff\x5c", 1)
    yield "idle flag of Part 2", bytes(Stream.of(TILED).patched(SIZ, 0, "H", 0x8000))


@pytest.mark.parametrize("data", [pytest.param(data, id=name) for name, data in odd_streams()])
def test_what_real_writers_get_wrong_opens(data):
    np.testing.assert_array_equal(decoded(data), IMAGE)
    np.testing.assert_array_equal(decoded(io.BytesIO(data)), IMAGE)
    assert sum(opened(data).bit_budget().values()) == 8 * len(data)


def test_the_largest_tile_size_and_a_colour_transform_of_grey():
    stream = Stream.of(by_pillow(IMAGE[:, :, 0])).patched(COD, 4, "B", 1)
    data = bytes(stream.patched(SIZ, 18, "II", 2**32 - 1, 2**32 - 1))
    np.testing.assert_array_equal(decoded(data), IMAGE[:, :, 0])


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ((SIZ, 36, "B", 23), "samples of 24 bits are not supported"),
        ((SIZ, 37, "B", 0), "bad SIZ"),
        ((SIZ, 10, "I", 64), "bad SIZ"),
        ((SIZ, 40, "B", 2), "differ in their sampling"),
        ((COD, 0, "B", 8), "Part 2"),
        ((COD, 1, "B", 5), "bad COD"),
        ((COD, 4, "B", 2), "Part 2"),
        ((COD, 5, "B", 33), "bad COD"),
        ((COD, 5, "B", 4), "fewer steps than bands"),
        ((COD, 6, "BB", 5, 4), "bad COD"),
        ((COD, 9, "B", 2), "Part 2"),
        ((QCD, 0, "B", 3), "Part 2"),
    ],
)
def test_a_header_that_cannot_be_met_is_refused(change, message):
    with pytest.raises(codec.DecodeError, match=message):
        codec.jpeg2000.read_components(bytes(Stream.of(TILED).patched(*change)))


def test_a_marker_of_part_2_is_refused():
    stream = Stream.of(TILED)
    stream[0xFF76] = b"\xff\xff\x07\x03"
    with pytest.raises(codec.DecodeError, match="non-linear transform from JPEG 2000 Part 2"):
        opened(bytes(stream))


@pytest.mark.parametrize("last_length", [None, 0])
def test_every_prefix_is_truncated(last_length):
    stream = Stream.of(by_pillow(IMAGE[:16, :24], tile_size=(16, 16), num_resolutions=2))
    stream.parts[-1].length = last_length
    data = bytes(stream)
    for size in range(len(data) - 2):
        with pytest.raises(codec.TruncatedError):
            decoded(data[:size])


@pytest.mark.parametrize("format", ["layers", "ht"])
def test_longer_prefixes_give_better_pictures(format):
    if format == "ht":
        data = bytes(imagecodecs.htj2k_encode(IMAGE, reversible=True))
    else:
        data = by_pillow(IMAGE, quality_layers=[40, 20, 10, 5, 0], num_resolutions=3, mct=1)
    scores = []
    for share in 0.1, 0.2, 0.5, 0.95:
        with pytest.warns(codec.CodecWarning, match="truncated"):
            picture = decoded(data[: int(share * len(data))], partial=True)
        scores.append(codec.metrics.psnr(IMAGE, picture))
    assert all(worse < better for worse, better in itertools.pairwise(scores))
    assert scores[0] > 15


def test_a_missing_tile_is_an_error_or_grey():
    stream = Stream.of(TILED)
    del stream.parts[1]
    with pytest.raises(codec.DecodeError, match="tile 1 is missing"):
        decoded(bytes(stream))
    with pytest.warns(codec.CodecWarning, match="tile 1 is missing"):
        picture = decoded(bytes(stream), partial=True)
    expected = IMAGE.copy()
    expected[:32, 32:] = 128
    np.testing.assert_array_equal(picture, expected)


def test_layers_that_were_cut_away_on_purpose_are_told_of():
    data = bytes(Stream.of(TILED).patched(COD, 2, "H", 4))
    with pytest.warns(codec.CodecWarning, match="fewer packets"):
        np.testing.assert_array_equal(decoded(data), IMAGE)


def test_damage_that_markers_or_symbols_show_is_an_error():
    data = by_opj_compress(IMAGE, "-n 3 -EPH -M 32")
    with pytest.raises(codec.DecodeError, match="bad packet header"):
        decoded(data.replace(EPH, bytes(2), 1))
    damaged = data[:-200] + bytes(8) + data[-192:]
    with pytest.raises(codec.DecodeError, match="bad code block"):
        decoded(damaged)
    with pytest.warns(codec.CodecWarning, match="bad code block"):
        assert codec.metrics.psnr(IMAGE, decoded(damaged, partial=True)) > 30


def test_more_planes_than_a_word_has():
    """A region of interest that holds nothing adds planes, which every block leaves empty."""
    image = IMAGE[:8, :8, 0]
    stream = Stream.of(by_pillow(image, num_resolutions=1))
    header = "".join(f"{byte:08b}" for byte in stream.parts[0].data[:8])
    stream[RGN] = bytes([0, 0, 32])
    assert header.startswith("11")
    stream.parts[0].data = header_bytes("11" + 32 * "0" + header[2:]) + stream.parts[0].data[8:]
    np.testing.assert_array_equal(decoded(bytes(stream)), image)

    too_deep = one_band(4, 4, [header_bytes("111 1111 11111 0111111 0 000000000")], planes=34)
    with pytest.raises(codec.DecodeError, match="34 bit planes are not supported"):
        decoded(bytes(too_deep))
    with pytest.warns(codec.CodecWarning, match="34 bit planes are not supported"):
        assert np.all(decoded(bytes(too_deep), partial=True) == 128)


@pytest.mark.parametrize("make", hostile_streams.FILES)
@pytest.mark.parametrize("partial", [False, True])
def test_forged_counts_meet_the_limits(make, partial):
    with pytest.raises(codec.LimitError, match=hostile_streams.FILES[make]):
        decoded(make(), partial=partial, limits=codec.Limits(max_pixels=10**6))


def test_buffers_count_towards_the_limit():
    wide = bytes(one_band(2**20, 4, [b"\x00"] * 32, layers=1))
    assert np.all(decoded(wide) == 128)
    with pytest.raises(codec.LimitError, match="max_memory"):
        decoded(wide, limits=codec.Limits(max_memory=2**23))


@pytest.mark.parametrize("data", [TILED, bytes(imagecodecs.htj2k_encode(IMAGE))], ids=["1", "15"])
def test_damage_raises_only_our_errors(data):
    limits = codec.Limits(max_pixels=10**5)
    for number, damaged in enumerate(corruptions(data[:400], 150)):
        with contextlib.suppress(codec.CodecError), warnings.catch_warnings(action="ignore"):
            whole = damaged + data[400:]
            assert sum(opened(whole, limits).bit_budget().values()) == 8 * len(whole)
            decoded(whole, (0, 0, 20, 20), partial=number % 2, limits=limits)
