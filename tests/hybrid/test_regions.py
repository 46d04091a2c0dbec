"""Tiles, regions, and files that are cut or damaged."""

import math

import numpy as np
import pytest

import codec
from codec._formats.cdc.hybrid.tiles import ROOT, tile_roots
from codec._pixels.resample import reduce
from codec.metrics import psnr
from tests.cdc.reference import forge, parse, parse_sequence
from tests.crops import check_crops
from tests.hybrid.lossy import blocks_file
from tests.hybrid.pictures import page
from tests.support import corruptions, noise, photo

IMAGE = photo(129, 200)  # its last tiles have one row


@pytest.fixture(scope="module")
def tiled():
    return blocks_file(IMAGE, 5, tune="perceptual", tile_roots=(1, 1))


def test_a_crop_across_tiles_is_a_slice(tiled):
    check_crops(tiled, 12, (1, 4))


@pytest.mark.parametrize(
    ("image", "effort"),
    [
        (photo(66, 70)[:, :, 0], "best"),
        (page(70, 140), "fast"),
        (np.dstack([photo(70, 140), noise((70, 140), 1)]), "fast"),
    ],
    ids=["filter", "copies", "alpha"],
)
def test_a_crop_is_a_slice_with_every_tool(image, effort):
    check_crops(blocks_file(image, 5, effort=effort, tile_roots=(1, 1)), 8, (1,))


def test_a_crop_of_a_lossless_file_is_a_slice():
    check_crops(codec.encode(IMAGE, "hybrid", lossless=True), 2, (1, 2))


@pytest.mark.parametrize("scale", [2, 8])
def test_scale_averages(tiled, scale):
    assert np.array_equal(codec.decode(tiled, scale=scale), reduce(codec.decode(tiled), scale))


@pytest.mark.parametrize("has_copies", [False, True])
@pytest.mark.parametrize("width", [1, 768, 769, 5000, 2**28 - 1])
def test_tiles_are_about_equal(width, has_copies):
    across, down = tile_roots(np.broadcast_to(0, (1, width, 3)), has_copies)
    roots = math.ceil(width / ROOT)
    assert down == 1
    assert 1 <= across <= 64  # what a header can say
    assert -roots % across < math.ceil(roots / across)  # what the last tile lacks


def test_damage_to_a_large_picture_spares_the_regions_of_other_tiles():
    """It is nearly flat, which is quick to code."""
    ramp = np.add.outer(np.arange(1030) // 9, np.arange(2100) // 17).astype(np.uint8)
    data = blocks_file(ramp, 7)
    ((_, (layer,)),) = parse_sequence(data).frames
    across, down = (ROOT * roots for roots in tile_roots(ramp[:, :, None], True))
    assert len(layer.pieces) == 1 + math.ceil(2100 / across) * math.ceil(1030 / down)
    damaged, box = data[:-1] + bytes([data[-1] ^ 1]), (0, 0, 64, 64)
    assert np.array_equal(codec.decode(damaged, crop=box), codec.decode(data, crop=box))
    with pytest.raises(codec.DecodeError, match="checksum"):
        codec.decode(damaged)


def partial(data, **options):
    with pytest.warns(codec.CodecWarning, match="incomplete"):
        return codec.decode(data, truncated="partial", **options)


def test_a_cut_file_has_its_first_tiles(tiled):
    whole, cut = codec.decode(tiled), tiled[: len(tiled) * 3 // 4]
    with pytest.raises(codec.TruncatedError):
        codec.decode(cut)
    shown = partial(cut)
    assert np.array_equal(shown[:32], whole[:32])
    assert len(np.unique(shown[-1, -8:], axis=0)) == 1
    assert np.array_equal(partial(cut, crop=(50, 60, 190, 129)), shown[60:, 50:190])


def test_a_longer_part_of_one_tile_shows_more():
    data = blocks_file(IMAGE, 5)
    scores = [psnr(IMAGE, partial(data[:size])) for size in (len(data) // 3, len(data) * 2 // 3)]
    assert scores[0] < scores[1] < psnr(IMAGE, codec.decode(data))
    assert np.array_equal(partial(data[:-1]), codec.decode(data))


@pytest.mark.filterwarnings("ignore:.*incomplete")
def test_every_cut_gives_a_picture_or_says_that_there_is_none():
    data, shown = blocks_file(photo(8, 70), 6, tile_roots=(1, 1)), []
    for length in range(3, len(data)):
        try:
            shown.append(codec.decode(data[:length], truncated="partial").shape)
        except codec.TruncatedError:
            assert not shown
    assert set(shown) == {(8, 70, 3)}


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (lambda: blocks_file(photo(24, 32)[:, :, :2], 5), "its alpha"),
        (lambda: codec.encode(photo(24, 32), "hybrid", lossless=True), "its lossless picture"),
    ],
)
def test_what_dpcm_codes_needs_the_whole_file(data, words):
    with pytest.raises(codec.TruncatedError, match=words):
        codec.decode(data()[:-20], truncated="partial")


@pytest.mark.parametrize(
    "image",
    [photo(20, 70), page(30, 70), photo(20, 70)[:, :, :2]],
    ids=["photograph", "copies", "alpha"],
)
def test_a_forged_payload_gives_an_error_or_a_picture(tier, image):
    data, refused = blocks_file(image, 5, tile_roots=(1, 1)), 0
    for payload in corruptions(parse(data).payload, 40):
        try:
            assert codec.decode(forge(data, payload)).shape == image.shape
        except codec.DecodeError:
            refused += 1
    assert refused


def test_a_few_bytes_cannot_claim_a_vast_picture(tiled):
    with pytest.raises(codec.DecodeError, match="too short"):
        codec.decode(forge(tiled, width=16000, height=16000))


def test_limits_count_the_planes(tiled):
    assert codec.decode(tiled, limits=codec.Limits(max_memory=4 * 10**6)).shape == IMAGE.shape
    for call in codec.decode, codec.bit_budget:
        with pytest.raises(codec.LimitError, match="max_memory"):
            call(tiled, limits=codec.Limits(max_memory=2 * IMAGE.size))
