"""docs/spec/motion.md is enough: a decoder written from it gives the kernels' frames."""

from pathlib import Path
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from codec._formats.cdc.hybrid import recipe
from tests.hybrid.clips import MOTION_ODDS, each_tier, encode_clip, kinds, pan, with_random_motion
from tests.hybrid.pictures import faint, page
from tests.hybrid.reference.clips import decode_clip
from tests.hybrid.reference.motion import FAR, NEAR
from tests.hybrid.reference.sites import COPY, MOVED

STORED = sorted(Path(__file__).parents[1].glob("stored/frames/hybrid-clip-*.cdc"))


def check(data):
    (expected, frames), pixels = decode_clip(data), codec.decode_frames(data)
    assert np.array_equal(expected, pixels.reshape(expected.shape))
    return frames


def moved_luma(frames):
    blocks = (block for frame in frames for block in frame.blocks)
    return [block for block in blocks if block.tree == 0 and block.mode == MOVED]


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_clips(path):
    assert len(check(path.read_bytes())) > 1


@settings(max_examples=12)
@given(
    st.integers(2, 7),
    st.tuples(st.integers(1, 22), st.integers(1, 22)),
    st.sampled_from([[0], [0, 1], [0, 1, 2], [0, 1, 2, 0]]),
    st.sampled_from(["fast", "balanced", "best"]),
    st.sampled_from(["psnr", "perceptual"]),
)
def test_any_clip(count, size, channels, effort, tune):
    frames = pan(count, 30, 30, (0, 1))[:, : size[0], : size[1]][..., channels]
    with mock.patch("codec._formats.cdc.hybrid.clip.spans.is_cut", return_value=False):
        check(encode_clip(frames, 4, effort, tune=tune, quality=50))


@pytest.mark.parametrize("seed", range(2))
def test_every_sort_of_motion_on_every_tier(seed):
    data = with_random_motion(encode_clip(pan(9, 48, 72), 4, "best", quality=20), seed)
    blocks, expected = moved_luma(check(data)), codec.decode_frames(data)
    ways = [way for block in blocks for way in block.motion if way]
    assert {(way.x & 3, way.y & 3) for way in ways} == set(np.ndindex(4, 4))
    assert {way.reference for way in ways} == {NEAR, FAR}
    # Thousands of pixels outside the frame, on every side.
    assert {-16383, 16383} <= {way.x for way in ways} & {way.y for way in ways}
    assert {tuple(map(bool, block.motion)) for block in blocks} == {(1, 0), (0, 1), (1, 1)}
    assert (
        {block.is_mirrored for block in blocks} == {block.is_likely for block in blocks} == {0, 1}
    )
    assert {block.w for block in blocks} >= {4, 8, 16, 32}
    assert all(np.array_equal(codec.decode_frames(data), expected) for _ in each_tier())


def test_small_motions_with_little_else():
    """Most borders between such blocks are left alone."""
    odds = MOTION_ODDS | {"moved": 1, "motion_length": 0.3, "coded_moved": 0.05}
    check(with_random_motion(encode_clip(pan(6, 64, 64), 5, quality=10), 0, odds))


def test_motion_crosses_the_borders_of_tiles():
    with mock.patch.object(recipe, "tile_roots", return_value=(1, 1)):
        frames = check(encode_clip(pan(4, 70, 76, (3, 3)), quality=30))
    assert len(frames[1].tiles) == 4
    assert any(way.x > 0 for block in moved_luma(frames[1:]) for way in block.motion if way)


def test_repeats_cuts_and_changes_of_alpha():
    frames = pan(4, 24, 28)[[0, 1, 1, 1, 2, 3, 3, 0, 1]]
    frames[7:] = pan(2, 200, 200)[:, -24:, -28:][:, ::-1, ::-1]
    alphas = np.broadcast_to(np.tri(24, 28, dtype=np.uint8), (9, 24, 28)).copy()
    alphas[5:] += 9
    data = encode_clip(np.concatenate([frames, alphas[..., None]], axis=3), 2)
    assert set(kinds(data)) == set("kpbr")
    assert kinds(data).count("k") == 2
    check(data)


def test_text_is_copied_in_a_moved_frame():
    frames = np.stack([page(78, 126)] * 2)
    frames[0, :, 40:] = 255
    with mock.patch("codec._formats.cdc.hybrid.clip.spans.is_cut", return_value=False):
        blocks = check(encode_clip(frames, quality=50))[1].blocks
    assert {COPY, MOVED} <= {block.mode for block in blocks}


def test_deep_bands():
    frames = np.stack([faint(frame) for frame in pan(5, 20, 24)])
    assert check(encode_clip(frames, bands=True))[-1].header.zoom > 0
