"""What the encoders write, as other programs read it."""

import struct

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec import _kernels
from codec._base.image import to_signed
from codec._formats.encoder import EFFORTS, TUNES
from codec._formats.jpeg2000.encoding import options as defaults
from tests.jpeg2000.codestreams import (
    CAP,
    COD,
    FORMATS,
    SIZ,
    TLM,
    by_peer,
    packet_lengths,
    parameters,
    tile_parts,
)
from tests.support import images, largest_error, noise, photo, pillow_decode, run_codec

each_format = pytest.mark.parametrize("format", FORMATS)
BLOCKS = (4, 16, 64, (4, 1024), (1024, 4), (8, 32))


@st.composite
def requests(draw, format):
    """An image with three axes, and the keywords for it."""
    image, bits = draw(images((1, 2, 3, 4, 5), (1, 2, 5, 8, 8, 8, 9, 12, 16), max_side=70))
    image = np.atleast_3d(image)
    keywords = {
        "bits": bits,
        "bands": image.shape[2] > 4 or draw(st.sampled_from([False, False, True])),
        "boxes": False,
        "effort": draw(st.sampled_from(EFFORTS)),
        "tune": draw(st.sampled_from(TUNES)),
        "levels": draw(st.sampled_from([None, 0, 1, 2, 3, 5, 8])),
        "tile": draw(st.none() | st.tuples(st.integers(7, 50), st.integers(7, 50))),
        "block": draw(st.sampled_from(BLOCKS)),
        "progression": draw(st.sampled_from(defaults.PROGRESSIONS)),
    }
    if format == "jpeg2000":
        keywords["layers"] = draw(st.sampled_from([1, 1, 2, 5, 20]))
    return to_signed(image, bits) if draw(st.booleans()) else image, keywords


def ours(data):
    return np.atleast_3d(codec.decode(data, mode="bands"))


@each_format
@settings(max_examples=80)
@given(data=st.data())
def test_peers_read_lossless_files_exactly(format, data):
    image, keywords = data.draw(requests(format))
    file = codec.encode(image, format, lossless=True, **keywords)
    np.testing.assert_array_equal(by_peer(file, format), image, strict=True)
    np.testing.assert_array_equal(ours(file), image, strict=True)


@each_format
@settings(max_examples=80)
@given(data=st.data(), quality=st.sampled_from([1, 30, 75, 95, 100]))
def test_peers_read_lossy_files_as_we_do(format, data, quality):
    image, keywords = data.draw(requests(format))
    file = codec.encode(image, format, quality=quality, **keywords)
    decoded, theirs, bits = ours(file), by_peer(file, format), keywords["bits"]
    # imagecodecs does not clamp what OpenJPH gives it, so samples beyond the range wrap around.
    low = -(1 << bits - 1) if image.dtype.kind == "i" else 0
    inside = (decoded > low) & (decoded < low + (1 << bits) - 1) | (format == "jpeg2000")
    # OpenJPEG has one of the wavelet's gains to only four digits.
    assert largest_error(theirs * inside, decoded * inside) <= (1 if bits <= 12 else 8)
    if quality == 100:
        assert largest_error(decoded, image) <= 0.06 * 2**bits


@each_format
@pytest.mark.parametrize("block", [64, (1024, 4), (4, 1024)])
def test_regions_leave_no_trace(format, block):
    """The picture has several in each stage, and its tiles start inside them."""
    image = photo(1100, 1300)[:, :, 1]
    data = codec.encode(image, format, lossless=True, tile=(1201, 1051), block=block, boxes=False)
    np.testing.assert_array_equal(by_peer(data, format)[:, :, 0], image)


@each_format
@pytest.mark.parametrize("bits", [1, 16])
def test_the_deepest_transform_of_the_harshest_samples(format, bits):
    image = noise((37, 41, 3), 1).astype(np.uint16 if bits > 8 else np.uint8) * (2**bits - 1)
    data = codec.encode(image, format, lossless=True, bits=bits, levels=32)
    np.testing.assert_array_equal(codec.decode(data), image)
    data = codec.encode(image, format, quality=100, bits=bits, levels=32, tune="psnr")
    assert largest_error(codec.decode(data), image) <= 0.02 * 2**bits


@each_format
@pytest.mark.parametrize(
    "keywords", [{"lossless": True}, {"effort": "fast"}, {"effort": "best"}, {"bpp": 1.5}]
)
def test_every_tier_writes_the_same_bytes(format, keywords, tier):
    pictures = photo(75, 141), photo(300, 13), noise((41, 70, 4), 16)
    files = [codec.encode(picture, format, **keywords) for picture in pictures]
    _kernels.set_tier("baseline")
    assert files == [codec.encode(picture, format, **keywords) for picture in pictures]


@each_format
@pytest.mark.parametrize("channels", [2, 4])
def test_alpha_is_exact(format, channels):
    alpha = np.zeros((64, 80), np.uint8)
    alpha[10:40, 21:50] = 255
    image = np.dstack([photo(64, 80)[:, :, : channels - 1], alpha])
    for control in {"quality": 20}, {"bpp": 3}:
        data = codec.encode(image, format, boxes=False, **control)
        decoded = by_peer(data, format)
        np.testing.assert_array_equal(decoded[:, :, -1], alpha)
        assert largest_error(decoded, image) > 0


@each_format
def test_hundreds_of_bands(format):
    image = noise((5, 6, 300), 12)
    data = codec.encode(image, format, lossless=True, bands=True, bits=12)
    np.testing.assert_array_equal(codec.decode(data), image)


def test_pillow_opens_the_boxes():
    data = codec.encode(photo(), "jpeg2000", lossless=True)
    np.testing.assert_array_equal(pillow_decode(data), photo())


def test_options_reach_the_header():
    options = {"levels": 3, "tile": (50, 40), "block": (32, 16), "layers": 4, "progression": "rpcl"}
    data = codec.encode(photo(), "jpeg2000", boxes=False, **options)
    assert struct.unpack_from(">H8I", *parameters(data, SIZ)) == (0, 128, 96, 0, 0, 50, 40, 0, 0)
    assert parameters(data, COD) == [bytes([0, 2, 0, 4, 1, 3, 3, 2, 0, 0])]
    assert parameters(data, CAP) == parameters(data, TLM) == []


@pytest.mark.parametrize(("bits", "lossless"), [(8, True), (16, True), (8, False)])
def test_htj2k_declares_itself(bits, lossless):
    data = codec.encode(noise((9, 9), bits), "htj2k", lossless=lossless, bits=bits, boxes=False)
    assert parameters(data, SIZ)[0][:2] == b"\x40\0"
    parts, flags = struct.unpack(">IH", *parameters(data, CAP))
    assert parts == 1 << 32 - 15
    assert flags >> 5 == (not lossless)
    if lossless:  # HH has two more planes than the samples
        assert bits + 2 <= 8 + (flags & 31) <= bits + 3


@each_format
def test_large_pictures_list_their_lengths(format, monkeypatch):
    monkeypatch.setattr(defaults, "_LARGE_PIXELS", 100_000)
    monkeypatch.setattr(defaults, "_TILED_PIXELS", 200_000)
    monkeypatch.setattr(defaults, "_TILE_SIDE", 400)
    image = photo(500, 600)[:, :, 0]
    data = codec.encode(image, format, lossless=True, levels=2, boxes=False)
    parts = list(tile_parts(data))
    [table] = parameters(data, TLM)
    assert list(struct.iter_unpack(">HI", table[2:])) == [part[:2] for part in parts]
    assert len(parts) == 4
    assert len(packet_lengths(parts[0][2])) == 1 + 1 + 4  # precincts, by resolution
    assert all(sum(packet_lengths(lists)) == len(packets) for *_, lists, packets in parts)
    np.testing.assert_array_equal(by_peer(data, format)[:, :, 0], image)
    region = codec.decode(data, crop=(300, 280, 450, 420))
    np.testing.assert_array_equal(region, image[280:420, 300:450])


def test_lists_that_take_several_segments(monkeypatch):
    monkeypatch.setattr(defaults, "_LARGE_PIXELS", 0)
    data = codec.encode(noise((110, 110)), "htj2k", lossless=True, tile=1, boxes=False)
    tables = parameters(data, TLM)
    assert [table[0] for table in tables] == [0, 1]
    listed = [entry for table in tables for entry in struct.iter_unpack(">HI", table[2:])]
    assert listed == [part[:2] for part in tile_parts(data)]

    image = noise((4, 4, 240))
    options = {"bands": True, "layers": 100, "levels": 2, "boxes": False}
    [(*_, lists, packets)] = tile_parts(codec.encode(image, "jpeg2000", lossless=True, **options))
    assert len(lists) == 2
    assert sum(packet_lengths(lists)) == len(packets)


@each_format
def test_best_effort_finds_fewer_levels_for_text(format):
    text = np.where(noise((60, 90)) > 230, 0, 255).astype(np.uint8)
    usual, best = (codec.encode(text, format, lossless=True, effort=e) for e in EFFORTS[1:])
    assert len(best) < len(usual)
    np.testing.assert_array_equal(codec.decode(best), text)


@pytest.mark.parametrize(
    ("suffix", "format", "has_boxes"),
    [(".jp2", 0, True), (".J2K", 0, False), (".jph", 1, True), (".jhc", 1, False)],
)
def test_suffixes(tmp_path, suffix, format, has_boxes):
    codec.save(path := tmp_path / f"a{suffix}", photo())
    assert path.read_bytes() == codec.encode(photo(), FORMATS[format], boxes=has_boxes)


def test_the_command_takes_the_options(tmp_path):
    codec.save(source := tmp_path / "a.png", photo())
    flags = "--tile 64x32 --layers 2 --progression RPCL --block 32 --levels 2"
    run_codec("encode", source, "-o", output := tmp_path / "a.j2k", *flags.split())
    options = {"tile": (64, 32), "layers": 2, "progression": "RPCL", "block": 32, "levels": 2}
    assert output.read_bytes() == codec.encode(photo(), "jpeg2000", boxes=False, **options)


def test_boxes_must_suit_the_suffix(tmp_path):
    with pytest.raises(codec.CodecError, match=r"a \.j2k file has boxes=False"):
        codec.save(tmp_path / "a.j2k", photo(), boxes=True)


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("jpeg2000", {"levels": 33}, "levels must be a whole number from 0 to 32"),
        ("jpeg2000", {"tile": 0}, "a side of tile must be"),
        ("jpeg2000", {"tile": (1, 2, 3)}, r"tile must be a side, or \(width, height\)"),
        ("jpeg2000", {"tile": 1}, "makes 90000 tiles"),
        ("jpeg2000", {"block": 48}, "powers of two"),
        ("jpeg2000", {"block": 128}, "at most 4096 samples"),
        ("jpeg2000", {"layers": 0}, "layers must be a whole number from 1 to 100"),
        ("jpeg2000", {"progression": "LRPC"}, "progression must be one of 'LRCP'"),
        ("jpeg2000", {"boxes": "no"}, "boxes must be True or False"),
        ("jpeg2000", {"max_error": 2}, 'cannot honour max_error.*"dpcm" keeps such a bound'),
        ("htj2k", {"nodata": 0, "quality": 90}, "nodata can be kept only with"),
        ("htj2k", {"layers": 2}, "has no option 'layers'"),
    ],
)
def test_refusals(format, options, message):
    with pytest.raises(codec.CodecError, match=message):
        codec.encode(np.zeros((300, 300), np.uint8), format, **options)
