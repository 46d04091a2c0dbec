"""Damage is told of, and costs only the tiles that it touches."""

import io
import struct
import warnings

import numpy as np
import pytest

import codec
from tests.jpeg2000.streams import (
    COD,
    PLT,
    POC,
    QCD,
    SOT,
    Stream,
    by_opj_compress,
    by_pillow,
    decoded,
    opened,
)
from tests.support import noise, photo

IMAGE = photo(48, 64)
TILED = by_pillow(IMAGE, tile_size=(32, 32), num_resolutions=3, mct=1)
SECOND_TILE = np.s_[:32, 32:]


def with_grey(tile):
    image = IMAGE.copy()
    image[tile] = 128
    return image


def salvaged(data):
    """The picture of a damaged file, from memory and from disk alike."""
    with pytest.raises(codec.DecodeError) as raised:
        decoded(data)
    assert not isinstance(raised.value, codec.TruncatedError)
    with warnings.catch_warnings(action="ignore"):
        assert sum(opened(data).bit_budget().values()) == 8 * len(data)
    with pytest.warns(codec.CodecWarning):
        from_disk = decoded(io.BytesIO(data), partial=True)
    with pytest.warns(codec.CodecWarning):
        np.testing.assert_array_equal(codec.decode(data, truncated="partial"), from_disk)
    return from_disk


def overwritten(data, part, at, new):
    """With other bytes in a tile part, counted from its SOT."""
    start = len(SOT.join(data.split(SOT)[: part + 1])) + at
    return data[:start] + new + data[start + len(new) :]


@pytest.mark.parametrize(
    "segment",
    [
        (COD, Stream.of(TILED).patched(COD, 5, "B", 200)[COD]),
        (QCD, Stream.of(TILED)[QCD][:3]),
        (0xFF76, b""),
        (0x1234, b""),
    ],
    ids=["levels", "too few steps", "Part 2", "no marker"],
)
def test_a_bad_header_costs_its_own_tile(segment):
    stream = Stream.of(TILED)
    stream.parts[1].segments.append(segment)
    np.testing.assert_array_equal(salvaged(bytes(stream)), with_grey(SECOND_TILE))
    with pytest.warns(codec.CodecWarning):
        assert codec.decode(bytes(stream), scale=2, truncated="partial").shape == (24, 32, 3)


@pytest.mark.parametrize("at", [0, 2, 4], ids=["marker", "size", "number"])
def test_tiles_after_a_bad_start_are_found(at):
    picture = salvaged(overwritten(TILED, 1, at, b"\x77\x77"))
    np.testing.assert_array_equal(picture, with_grey(SECOND_TILE))


@pytest.mark.parametrize("excess", [-5, 5, 10**6])
def test_tiles_after_a_wrong_length_are_found(excess):
    stream = Stream.of(TILED)
    stream.parts[1].length = len(bytes(stream.parts[1])) + excess
    picture = salvaged(bytes(stream))
    if excess < 0:
        picture[SECOND_TILE] = IMAGE[SECOND_TILE]
    np.testing.assert_array_equal(picture, IMAGE)


@pytest.mark.parametrize("at", [0, 12], ids=["SOT", "SOD"])
def test_a_tile_ends_before_a_part_that_is_lost(at):
    data = by_opj_compress(IMAGE, "-t 32,32 -n 3 -TP R")
    shorter = Stream.of(data)
    del shorter.parts[1:3]
    with pytest.warns(codec.CodecWarning, match="fewer packets"):
        expected = decoded(bytes(shorter))
    np.testing.assert_array_equal(salvaged(overwritten(data, 1, at, bytes(2))), expected)


def test_a_cut_between_the_coding_and_the_steps_of_a_tile():
    stream = Stream.of(by_pillow(IMAGE, tile_size=(32, 32), num_resolutions=2, mct=1))
    other = Stream.of(TILED)
    stream.parts[3] = other.parts[3]
    stream.parts[3].segments = [(COD, other[COD]), (QCD, other[QCD])]
    cut = bytes(stream)[: bytes(stream).rindex(other[QCD])]
    with pytest.raises(codec.TruncatedError):
        decoded(cut)
    with pytest.warns(codec.CodecWarning, match="truncated"):
        np.testing.assert_array_equal(decoded(cut, partial=True), with_grey(np.s_[32:, 32:]))


def test_a_cut_before_a_part_with_a_progression_of_its_own():
    stream = Stream.of(by_opj_compress(IMAGE, "-n 3 -TP R"))
    for resolution, part in enumerate(stream.parts):
        part.segments = [(POC, struct.pack(">BBHBBB", resolution, 0, 1, resolution + 1, 3, 0))]
    np.testing.assert_array_equal(decoded(bytes(stream)), IMAGE)
    stream.parts, stream.ending = stream.parts[:2], b""
    with pytest.raises(codec.TruncatedError):
        decoded(bytes(stream))


def test_a_crop_is_not_misled_by_packet_lengths_that_have_the_right_sum():
    image, window = noise((32, 32)), (24, 24, 8, 8)
    stream = Stream.of(by_pillow(image, precinct_size=(8, 8), num_resolutions=1, plt=True))
    np.testing.assert_array_equal(decoded(bytes(stream), window), image[24:, 24:])
    ((_, lengths),) = stream.parts[0].segments
    assert len(lengths) == 1 + 16
    for shift in range(1, 30):
        false = lengths[:-2] + bytes([lengths[-2] + shift, lengths[-1] - shift])
        stream.parts[0].segments = [(PLT, false)]
        with pytest.raises(codec.DecodeError, match="damaged"):
            decoded(bytes(stream), window)


@pytest.mark.parametrize("kept_at_the_end", [0, 100])
def test_zeros_that_read_as_empty_packets_are_told_of(kept_at_the_end):
    """As in a download that stopped, or on a disk that lost a sector."""
    data = bytearray(by_pillow(IMAGE))
    end = len(data) - kept_at_the_end
    data[500:end] = bytes(end - 500)
    with pytest.warns(codec.CodecWarning, match="bytes after its last packet"):
        decoded(bytes(data))
