"""Animations and pages as we write them, read by Pillow and by the formats' own tools."""

import io
import subprocess

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import ImageSequence

import codec
from codec._formats.gif import frames_writer as gif_writer
from codec._formats.png import frames_writer as png_writer
from tests.support import extra_memory, noise, photo, program

ANIMATED = ["gif", "png", "webp"]
ALL = [*ANIMATED, "tiff"]
CLIP = np.stack([photo(60, 90)[at : at + 48, 3 * at : 3 * at + 64] for at in range(4)])
CHECKERS = {"gif": ["gifsicle", "-I"], "png": ["pngcheck"], "webp": ["webpinfo", "-diag"]}


def pillow_frames(data, mode="RGB"):
    image = PIL.Image.open(io.BytesIO(data))
    return np.stack([np.asarray(frame.convert(mode)) for frame in ImageSequence.Iterator(image)])


def visible(frames):
    return frames * (frames[..., 3:] > 0)


def sprite(count=8):
    """A square that moves over a photograph."""
    frames = np.repeat(photo(48, 64)[None], count, axis=0)
    for at, frame in enumerate(frames):
        frame[5 + at : 12 + at, 3 * at : 3 * at + 9] = 255, 0, 0
    return frames


@st.composite
def cartoons(draw):
    """RGBA frames of few colours: boxes that appear, stay and vanish."""
    rng = np.random.default_rng(draw(st.integers(0, 9999)))
    height, width, count = (draw(st.integers(1, most)) for most in (12, 12, 7))
    colors = np.c_[rng.integers(0, 256, (5, 3)), [255, 255, 255, 255, 0]].astype(np.uint8)
    frame, frames = np.full((height, width), rng.integers(5)), []
    for _ in range(count):
        top, left = rng.integers(height) * rng.integers(2), rng.integers(width) * rng.integers(2)
        frame[top : top + rng.integers(14), left : left + rng.integers(14)] = rng.integers(5)
        frames.append(colors[frame])
    return visible(np.stack(frames))


@pytest.mark.parametrize("format", ALL)
@given(frames=cartoons(), interval=st.sampled_from([None, 1, 2, 3]))
def test_cartoons_are_exact(format, frames, interval):
    options = {"lossless": True, "keyframe_interval": interval, "effort": "fast"}
    for source, mode in (frames, "RGBA"), (frames[..., :3], "RGB"):
        data = codec.encode_frames(source, format, **options)
        for decoded in pillow_frames(data, mode), codec.decode_frames(data, mode=mode):
            assert np.array_equal(visible(decoded) if mode == "RGBA" else decoded, source)
    last = codec.decode_frames(data, frames=slice(-1, None))
    assert np.array_equal(last, source[-1:])


@pytest.mark.parametrize("format", ["png", "tiff"])
@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_every_kind_of_sample(format, bits, channels):
    frames = noise((3, 20, 20, channels), bits).squeeze()
    frames[0], frames[2, 4:] = 7, frames[1, 4:]  # the first alone would fit a palette
    decoded = codec.decode_frames(codec.encode_frames(frames, format))
    assert decoded.dtype == frames.dtype
    assert np.array_equal(decoded, frames)


@pytest.mark.parametrize("format", ALL)
def test_a_generator_may_fill_one_array(format):
    frames = sprite() // 128 * 128

    def filled(array):
        for frame in frames:
            array[...] = frame
            yield array

    data = codec.encode_frames(filled(frames[0].copy()), format, lossless=True)
    assert np.array_equal(pillow_frames(data), frames)


@pytest.mark.parametrize("format", ANIMATED)
def test_timing_and_metadata(format, tmp_path):
    durations, path = (20, 500, 40, 70_000), tmp_path / f"a.{format}"
    metadata = codec.Metadata(xmp=b'<x:xmpmeta xmlns:x="adobe:ns:meta/"/>')
    codec.save_frames(path, CLIP, durations=durations, loop=3, metadata=metadata)
    about, image = codec.info(path), PIL.Image.open(path)
    assert (about.frames, about.durations, about.loop) == (4, durations, 3)
    assert about.metadata == metadata
    assert image.info["loop"] == 3
    each = [frame.copy().info["duration"] for frame in ImageSequence.Iterator(image)]
    assert each == list(durations)
    name, *flags = CHECKERS[format]
    result = subprocess.run([program(name), *flags, path], capture_output=True, check=True)
    assert not result.stderr


@pytest.mark.parametrize("format", ANIMATED)
def test_a_fractional_duration_does_not_drift(format):
    data = codec.encode_frames(iter(noise((30, 2, 2))), format, durations=1000 / 30, effort="fast")
    assert sum(codec.info(data).durations) == pytest.approx(1000)


def test_frames_too_quick_for_gif_are_left_out_and_not_scored():
    frames = np.repeat(CLIP, 3, axis=0)
    with pytest.warns(codec.CodecWarning, match="2 of the 12 frames are left out"):
        data = codec.encode_frames(iter(frames), "gif", durations=1000 / 60, target=("psnr", 28))
    assert codec.info(data).durations == (20,) * 10


@pytest.mark.parametrize("format", ANIMATED)
@pytest.mark.parametrize("timing", [{"durations": 1e9}, {"loop": 2**31}])
def test_timing_that_does_not_fit(format, timing):
    with pytest.raises(codec.CodecError, match="at most"):
        codec.encode_frames(CLIP, format, **timing)


def test_tiff_has_no_timing_and_no_quality():
    with pytest.warns(codec.CodecWarning, match="no place for durations"):
        codec.encode_frames(CLIP, "tiff", durations=40)
    with pytest.raises(codec.CodecError, match="cannot honour quality"):
        codec.encode_frames(CLIP, "tiff", quality=50)


@pytest.mark.parametrize("format", ALL)
def test_one_frame_is_a_still(format):
    assert codec.encode_frames(CLIP[:1], format) == codec.encode(CLIP[0], format)


@pytest.mark.parametrize("format", ANIMATED)
def test_rate_controls_count_all_frames(format):
    data = codec.encode_frames(CLIP, format, bpp=3, effort="fast")
    assert 0.85 * 3 <= 8 * len(data) / CLIP[..., 0].size <= 3
    data = codec.encode_frames(CLIP, format, target=("psnr", 30), effort="fast")
    assert 30 <= codec.metrics.psnr(np.vstack(CLIP), np.vstack(pillow_frames(data))) < 31.5
    low, high = (codec.encode_frames(CLIP, format, quality=q, effort="fast") for q in (20, 80))
    assert len(low) < len(high)


@pytest.mark.parametrize("format", ANIMATED)
def test_still_areas_stay_still_and_cost_nothing(format):
    frames, options = sprite(), {} if format == "webp" else {"colors": 32}
    data, first = (codec.encode_frames(part, format, **options) for part in (frames, frames[:1]))
    decoded = pillow_frames(data)
    assert (decoded[:, 24:] == decoded[0, 24:]).all()
    assert len(data) < 3.5 * len(first)
    assert format == "webp" or len(np.unique(decoded.reshape(-1, 3), axis=0)) <= 32
    assert len(codec.encode_frames(frames, format, keyframe_interval=1, **options)) > 6 * len(first)


def test_each_gif_frame_may_have_256_colours_of_its_own():
    frames = noise((3, 16, 16, 3))
    assert np.array_equal(pillow_frames(codec.encode_frames(frames, "gif")), frames)
    with pytest.raises(codec.CodecError, match="fits its 256 colours"):
        codec.encode_frames(CLIP, "gif", lossless=True)


def test_a_gif_may_turn_transparent_after_a_group_of_many_colours(monkeypatch):
    monkeypatch.setattr(gif_writer, "_GROUP_FRAMES", 2)
    frames = np.concatenate([CLIP, np.full((4, 48, 64, 1), 255, np.uint8)], axis=3)
    frames[2:, :9, :9, 3] = 0
    data = codec.encode_frames(frames, "gif")
    for decoded in pillow_frames(data, "RGBA"), codec.decode_frames(data):
        assert np.array_equal(decoded[..., 3], frames[..., 3])


def test_a_png_palette_knows_of_frames_outside_its_sample(monkeypatch):
    monkeypatch.setattr(png_writer, "_SAMPLE_FRAMES", 1)
    frames = np.full((3, 4, 4, 4), 255, np.uint8)
    frames[0, 0, 0], frames[2, 1, 1] = (9, 8, 7, 255), 0
    data = codec.encode_frames(frames, "png", colors=3, lossless=True)
    assert np.array_equal(codec.decode_frames(data), frames)
    with pytest.raises(codec.CodecError, match="fits its 2 colours"):
        codec.encode_frames(frames, "png", colors=2, lossless=True)


@pytest.mark.parametrize("format", ["gif", "png"])
def test_a_fixed_palette(format):
    palette = [[0, 0, 0], [255, 255, 255], [255, 0, 0]]
    decoded = pillow_frames(codec.encode_frames(sprite(), format, palette=palette))
    assert np.unique(decoded.reshape(-1, 3), axis=0).tolist() == sorted(palette)


@pytest.mark.parametrize("format", ALL)
def test_memory_is_flat_from_100_to_1000_frames(format, tmp_path):
    path = str(tmp_path / f"a.{format}")
    setup = f"""
def run(count):
    # Of the others, a reader holds the compressed file, so that must be small.
    ramp = np.arange(128 * 128).reshape(128, 128) // 64
    if {format == "tiff"}:
        ramp = np.random.default_rng(0).integers(0, 256, (128, 128))
    frames = ((ramp + at).astype(np.uint8) for at in range(count))
    codec.save_frames({path!r}, frames, effort="fast")
    assert sum(1 for _ in codec.iter_frames({path!r})) == count
run(100)
"""
    assert extra_memory(setup, "run(1000)") < 5_000_000  # the frames have 16 MB
