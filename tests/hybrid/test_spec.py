"""docs/spec/hybrid.md is enough: a decoder written from it gives the kernels' pixels."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec._formats.cdc.hybrid.efforts import Tools
from codec._formats.encoder import EFFORTS
from tests.cdc.reference import forge, parse
from tests.hybrid import reference
from tests.hybrid.reference.sites import COPY
from tests.hybrid.reference.trees import SPLITS
from tests.hybrid.streams import (
    BY_WEIGHTS,
    EVERY_TOOL,
    MASKED,
    ODDS,
    WITHOUT_COPIES,
    encode,
    random_blocks,
    screen,
)
from tests.support import images, noise, photo

# The others add only what the container or dpcm does, and those have decoders of their own.
STORED = [
    path
    for path in sorted(Path(__file__).parents[1].glob("stored/hybrid-*.cdc"))
    if not {"signed", "bands", "indexed"} & set(path.stem.split("-"))
]
SIDES = (4, 8, 16, 32, 64)


def check(data):
    decoded, pixels = reference.decode(data), codec.decode(data)
    assert decoded.pixels.dtype == pixels.dtype
    assert np.array_equal(decoded.pixels, pixels)
    return decoded


def seen(blocks, name):
    return {getattr(block, name) for block in blocks}


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_files(path):
    check(path.read_bytes())


@settings(max_examples=30)
@given(
    images(bits=(1, 8, 11, 16), max_side=21),
    st.sampled_from(EFFORTS),
    st.sampled_from([1, 60, 95]),
    st.sampled_from(["psnr", "perceptual"]),
)
def test_any_picture(case, effort, quality, tune):
    image, bits = case
    check(codec.encode(image, "hybrid", bits=bits, effort=effort, quality=quality, tune=tune))


def test_every_tool_in_tiles():
    """The last tiles are one cell wide and high."""
    fields = {"tools": EVERY_TOOL, "tile_roots": (2, 1), "shrink": [-7, 9], "deblock": [9, 20]}
    data = encode(np.vstack([screen(30, 131), photo(37, 131)]), **fields, **MASKED)
    decoded = check(data)
    assert len(decoded.tiles) == 4
    assert len(seen(decoded.blocks, "masking")) > 4
    assert {block.tree for block in decoded.blocks if block.mode == COPY} == {0, 1}
    assert 7 in seen(decoded.blocks, "transform")

    budget = codec.bit_budget(data)
    for name in "masking", "splits", "modes", "luma", "chroma":
        # The kernels count whole bits, and so round at each change of part.
        assert budget[name] == pytest.approx(decoded.bits[name], abs=3 * len(decoded.blocks) ** 0.5)


def test_copies_from_other_roots():
    blocks = check(encode(screen(88, 140), tools=EVERY_TOOL, effort="fast")).blocks
    copies = [block for block in blocks if block.mode == COPY]
    assert any(block.vector in block.likely_vectors[2:] for block in copies)
    assert any(block.vector not in block.likely_vectors for block in copies)
    assert any(max(block.vector) > 0 for block in copies)
    assert any(block.transform is not None for block in copies)


def test_every_sort_of_block():
    fields = {"curves": [[-9, 0, 3, 8, 5, 14, 20, 33]] * 3, "deblock": [31, 12]}
    start = encode(photo(4, 4), 0, tools=BY_WEIGHTS, tile_roots=(4, 4), **fields)
    (tile,) = check(random_blocks(start, 256, 192, seed=0)).tiles
    assert tile.splits == SPLITS
    assert {block.node[2:4] for block in tile.blocks} == {(w, h) for w in SIDES for h in SIDES}
    assert seen(tile.blocks, "mode") == set(range(COPY))
    assert seen(tile.blocks, "transform") == {None, *range(8)}
    assert seen(tile.blocks, "variant") == seen(tile.blocks, "kind") == {0, 1, 2}
    assert seen(tile.blocks, "list_kind") == {0, 1, 2, 3}


def test_forecasts_for_every_sort_of_block():
    start = encode(photo(4, 4), 2, tools=WITHOUT_COPIES, tile_roots=(2, 1), **MASKED)
    blocks = check(random_blocks(start, 128, 64, seed=4)).blocks
    assert seen(blocks, "transform") == {None, *range(8)}
    assert seen(blocks, "variant") == seen(blocks, "kind") == {0, 1, 2}


@pytest.mark.parametrize("rows", [0, 1])
def test_the_widest_turns(rows):
    """Only blocks of 64 by 4 have them all."""
    odds = ODDS | {"quarters": 0, "rows": rows, "three_parts": 0, "likely": 0, "planar": 0}
    odds |= {("split", a): a > 4 for a in range(9)}
    start = encode(photo(4, 4)[:, :, 0], 2, tools=BY_WEIGHTS, tile_roots=(4, 4))
    blocks = check(random_blocks(start, 256, 192, 7, odds)).blocks
    assert seen(blocks, "turn") >= set(range(17, 31))


@pytest.mark.parametrize("tool", Tools, ids=lambda tool: tool.name)
def test_each_tool_is_left_out(tool):
    assert len(check(encode(screen(28, 44), tools=EVERY_TOOL & ~tool)).header.tools) == 8


@settings(max_examples=20)
@given(st.data())
def test_any_header(data):
    def numbers(least, most, count):
        return data.draw(st.lists(st.integers(least, most), min_size=count, max_size=count))

    zoom = data.draw(st.integers(0, 7))
    fields = {
        "tools": data.draw(st.integers(0, EVERY_TOOL)) & WITHOUT_COPIES,
        "zoom": zoom,
        "center": data.draw(st.integers(-32768, 32767)) if zoom else 0,
        "matrix": [numbers(-256, 255, 3) for _ in range(3)],
        "curves": [numbers(-32, 127, 8) for _ in range(3)],
        "map_bits": data.draw(st.integers(3, 6)),
        "masking_gains": numbers(0, 31, 2),
        "shrink": numbers(-32, 31, 2),
        "deblock": numbers(0, 31, 2),
    }
    filtering = [data.draw(st.integers(0, 1)), *numbers(0, 255, 2)]
    step, bits = data.draw(st.integers(-3, 14)), data.draw(st.sampled_from([5, 8, 16]))
    start = encode(noise((1, 1, 3), bits), step, bits, filtering=filtering, **fields)
    check(random_blocks(start, 36, 20, data.draw(st.integers(0, 999))))


@pytest.mark.parametrize("channels", [1, 3])
def test_zoom(channels):
    image = 40000 + 3 * photo(20, 24)[:, :, :channels].astype(np.uint16)
    header = check(encode(image, step=-4, bits=16)).header
    assert header.zoom >= 6
    assert header.center > 0


@pytest.mark.parametrize("tools", [Tools(0), Tools.FORECASTS], ids=["weights", "forecasts"])
def test_the_largest_indices(tools):
    image = np.zeros((64, 72), np.uint16)
    image[:, :64] = image[17, 69] = 65535  # where nothing is expected, so they take escapes
    blocks = check(encode(image, step=-2, bits=16, tools=tools)).blocks
    assert seen(blocks, "is_wide") == {False, True}
    assert max(np.abs(block.values[0]).max() for block in blocks) > 4095


@pytest.mark.parametrize("size", [(263, 6, 1), (6, 301, 3)], ids=["grey", "colour"])
def test_the_filter_joins_its_windows(size):
    image = photo(*size[:2])[:, :, : size[2]]
    data = encode(image, filtering=(1, 70, 50), tile_roots=(2, 2), **MASKED)
    unfiltered = codec.decode(forge(data, b"\0" + parse(data).payload[1:]))
    assert (check(data).pixels != unfiltered).mean() > 0.2


@pytest.mark.parametrize("channels", [2, 4])
def test_alpha(channels):
    image = np.dstack([photo(24, 30)[:, :, : channels - 1], noise((24, 30), 2)])
    assert check(codec.encode(image, "hybrid", quality=30)).blocks


@pytest.mark.parametrize("model", [0, 1])
def test_pictures_without_loss(model):
    """One tile of dpcm is the same in both its models."""
    data = codec.encode(photo(12, 14), "hybrid", lossless=True)
    assert parse(data).model == 1
    assert np.array_equal(check(forge(data, model=1 + model)).pixels, photo(12, 14))
