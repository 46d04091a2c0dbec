"""`codec inspect --blocks`."""

import numpy as np
import pytest
from click.testing import CliRunner

import codec
from codec import _kernels
from codec._cli import inspect
from codec._formats.cdc.hybrid.blocks import (
    CELL,
    COPY,
    HORIZONTAL,
    VERTICAL,
    blocks_in,
    read_grids,
)
from codec._formats.cdc.hybrid.drawing import STROKE, draw_blocks
from tests.hybrid.lossy import blocks_file
from tests.hybrid.pictures import page
from tests.support import noise, photo

LIMITS = codec.Limits()


def cells_of(data):
    return read_grids(_kernels.CdcFile(data, LIMITS)).cells


def run(tmp_path, data, *flags, output="blocks.png"):
    (tmp_path / "a.cdc").write_bytes(data)
    arguments = [str(tmp_path / "a.cdc"), "--blocks", str(tmp_path / output), *flags]
    return CliRunner().invoke(inspect.command, arguments)


def test_the_blocks_of_each_tree_cover_the_picture_once():
    trees = cells_of(blocks_file(photo(70, 135), 4, tile_roots=(1, 1)))
    assert len(trees) == 2
    for tree in trees:
        covered = np.zeros((200, 200), int)
        for left, top, width, height, _ in blocks_in(tree):
            covered[top : top + height, left : left + width] += 1
        assert (covered[:70, :135] == 1).all()


@pytest.mark.parametrize(("shape", "mode"), [((1, 128), VERTICAL), ((128, 1), HORIZONTAL)])
def test_the_modes_are_those_of_the_picture(shape, mode):
    """The last root can carry the stripes on. Grain keeps them from passing for a screen."""
    stripes = noise(shape, 7) + noise((128, 128), 3)
    (tree,) = cells_of(blocks_file(stripes, 4))
    assert np.mean(tree["mode"][16:, 16:] == mode) > 0.5


@pytest.mark.parametrize(
    ("mode", "ends"),
    [
        (HORIZONTAL, [(8, 2), (8, 13)]),
        (VERTICAL, [(2, 8), (13, 8)]),
        (2, [(2, 13), (13, 2)]),
        (34, [(2, 2), (13, 13)]),
    ],
)
def test_a_stroke_lies_along_its_direction(mode, ends):
    cells = np.zeros((1, 1, 1), CELL)
    cells["width_bits"], cells["height_bits"], cells["edges"], cells["mode"] = 2, 2, 3, mode
    drawing = draw_blocks(np.zeros((4, 4), np.uint8), cells, LIMITS)
    stroke = np.argwhere((drawing == STROKE[:3]).all(axis=2))
    assert [tuple(stroke[0]), tuple(stroke[-1])] == ends


def test_the_command_draws_both_trees_and_still_prints(tmp_path):
    data = blocks_file(page(39, 63), 4)
    assert "hybrid" in run(tmp_path, data).output
    drawing = codec.decode(tmp_path / "blocks.png")
    assert drawing.shape == (4 * 39, 2 * 4 * 63 + 8, 3)
    copy = next(block for block in blocks_in(cells_of(data)[0]) if block.mode == COPY)
    red, green, _ = drawing[4 * copy.top + 2, 4 * copy.left + 2].astype(int)
    assert red > green + 50
    assert isinstance(run(tmp_path, data).exception, codec.CodecError | OSError)
    assert run(tmp_path, data, "--force").exit_code == 0


@pytest.mark.parametrize(
    ("dtype", "channels", "options"),
    [("u1", 2, {}), ("u2", 1, {"bits": 12}), ("i2", 5, {"bits": 12, "bands": True})],
)
@pytest.mark.filterwarnings("ignore:.*first 3 of the file")
def test_any_samples_are_drawn(tmp_path, dtype, channels, options):
    image = np.tile(photo(24, 32), 2)[:, :, :channels].astype(dtype)
    data = codec.encode(image, "hybrid", effort="fast", quality=20, **options)
    assert run(tmp_path, data).exit_code == 0
    assert codec.decode(tmp_path / "blocks.png").shape == (96, 128, 3)


@pytest.mark.parametrize(
    ("format", "options", "flags", "words"),
    [
        ("jpeg", {}, [], "this one is jpeg"),
        ("wavelet", {}, [], "this one is wavelet"),
        ("hybrid", {"lossless": True}, [], "has no blocks"),
        ("hybrid", {"effort": "fast", "quality": 20}, ["--max-memory", "4M"], "max_memory"),
    ],
)
def test_what_cannot_be_drawn_says_why(tmp_path, format, options, flags, words):
    result = run(tmp_path, codec.encode(photo(), format, **options), *flags)
    assert words in str(result.exception)
    assert not (tmp_path / "blocks.png").exists()


def test_the_drawing_is_a_png(tmp_path):
    assert run(tmp_path, b"", output="blocks.jpg").exit_code == 2
