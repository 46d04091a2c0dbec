"""Video files, which PyAV reads."""

import sys
from unittest import mock

import numpy as np
import pytest

import codec
from codec.metrics import psnr
from tests.hybrid.clips import pan
from tests.support import corruptions, noise
from tests.videos import video

CLIP = pan(30, 48, 64)


@pytest.mark.parametrize(
    ("container", "coder", "layout"),
    [
        ("mp4", "libx264", "yuv444p"),
        ("mov", "mjpeg", "yuvj420p"),
        ("matroska", "libx264", "yuv420p"),
        ("avi", "mpeg4", "yuv420p"),
        ("mpegts", "libx264", "yuv420p"),
        ("mpeg", "mpeg2video", "yuv420p"),
        ("flv", "libx264", "yuv420p"),
        ("yuv4mpegpipe", "rawvideo", "yuv444p"),
    ],
)
def test_containers(container, coder, layout):
    data = video(CLIP, container, coder, layout)
    about = codec.info(data)
    assert (about.format, about.frames, about.durations) == ("video", 30, (40,) * 30)
    assert psnr(CLIP, frames := codec.decode_frames(data)) > 32
    assert np.array_equal(codec.decode_frames(data, frames=slice(7, 20, 6)), frames[7:20:6])


@pytest.mark.parametrize(
    ("shape", "bits", "layout"),
    [((), 8, "gray"), ((), 16, "gray16le"), ((4,), 8, "bgra"), ((3,), 16, "gbrp16le")],
)
def test_grey_alpha_and_depth_are_exact(shape, bits, layout):
    frames = noise((3, 17, 21, *shape), bits)
    decoded = codec.decode_frames(video(frames, "matroska", "ffv1", layout))
    assert decoded.dtype == frames.dtype
    assert np.array_equal(decoded, frames)


def test_uneven_times():
    data = video(CLIP[:4], "matroska", times=[0, 40, 300, 340])
    assert codec.info(data).durations == (40, 260, 40, 40)


@pytest.mark.parametrize("turns", [1, 2, 3])
def test_a_phones_video_is_turned_upright(turns):
    decoded = codec.decode_frames(video(CLIP[:2], turn=90 * turns))
    assert psnr(np.rot90(CLIP[:2], turns, axes=(1, 2)), decoded) > 45


def test_a_conversion_keeps_the_pace_and_tells_of_the_sound():
    with pytest.warns(codec.CodecWarning, match="the sound"):
        data = codec.transcode(video(CLIP, sound=True), "hybrid", effort="fast", strip="all")
    assert codec.info(data).durations == (40,) * 30
    assert psnr(CLIP, codec.decode_frames(data)) > 30


@pytest.mark.parametrize(
    ("container", "coder"),
    [("matroska", "ffv1"), ("avi", "ffv1"), ("asf", "ffv1"), ("yuv4mpegpipe", "rawvideo")],
)
def test_a_cut_video(container, coder):
    data = video(CLIP, container, coder)
    with pytest.raises(codec.TruncatedError, match="partial"):
        codec.decode_frames(data[: len(data) * 7 // 9])
    with pytest.warns(codec.CodecWarning, match="the video ends"):
        part = codec.decode_frames(data[: len(data) * 7 // 9], truncated="partial")
    assert 15 < len(part) < 30
    assert np.array_equal(part, codec.decode_frames(data)[: len(part)])


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
def test_damage_gives_only_our_errors():
    outcomes = set()
    for data in corruptions(video(CLIP[:4]), 60):
        try:
            outcomes.add(codec.decode_frames(bytes(data)).ndim)
        except codec.CodecError:
            outcomes.add("refused")
    assert outcomes == {4, "refused"}


def test_a_cut_transport_stream():
    with pytest.raises(codec.TruncatedError):
        codec.decode_frames(video(CLIP, "mpegts")[:-100])


def test_text_is_no_video():
    with pytest.raises(codec.DecodeError, match="not an image"):
        codec.decode(b"The free lunch is over")


def test_limits():
    with pytest.raises(codec.LimitError):
        codec.info(video(CLIP), limits=codec.Limits(max_pixels=1000))


def test_without_pyav_the_error_says_what_to_install():
    data = video(CLIP[:1])
    with (
        mock.patch.dict(sys.modules, av=None),
        pytest.raises(codec.DecodeError, match=r"\[video\]"),
    ):
        codec.decode(data)
