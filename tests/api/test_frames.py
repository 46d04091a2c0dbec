"""encode_frames, save_frames, decode_frames and iter_frames, on our own coders."""

import errno
import io
import os

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from tests.support import extra_memory, largest_error, noise, photo

CLIP = np.stack([photo(96, 128)[step : step + 40, 2 * step : 2 * step + 56] for step in range(6)])
coders = pytest.mark.parametrize("coder", ["dpcm", "wavelet"])
ends = st.none() | st.integers(-45, 45)


@coders
@given(
    st.tuples(st.integers(1, 40), st.integers(1, 9), st.integers(1, 9), st.integers(1, 4)),
    st.sampled_from(["u1", "i1", "u2", ">i2"]),
    st.none() | st.integers(1, 9),
    st.builds(slice, ends, ends, st.sampled_from([None, 2, -1, -7])),
)
def test_any_slice_of_any_stack_comes_back(coder, shape, dtype, interval, part):
    stack = np.cumsum(noise(shape) % 3, axis=0).astype(dtype) - np.array(9, dtype)
    data = codec.encode_frames(stack, coder, lossless=True, keyframe_interval=interval)
    expected = stack[..., 0] if shape[3] == 1 else stack
    found = codec.decode_frames(data, frames=part)
    assert found.dtype == np.dtype(dtype).newbyteorder("=")
    np.testing.assert_array_equal(found, expected[part])
    np.testing.assert_array_equal(list(codec.iter_frames(data)), expected)
    np.testing.assert_array_equal(codec.decode(data), expected[0])
    assert codec.info(data).frames == len(stack)


@coders
@pytest.mark.parametrize("options", [{"crop": (3, 5, 30, 17)}, {"scale": 2}, {"mode": "L"}])
def test_decode_options_apply_to_each_frame(coder, options):
    data = codec.encode_frames(CLIP, coder, lossless=True)
    stills = [codec.decode(codec.encode(f, coder, lossless=True), **options) for f in CLIP]
    np.testing.assert_array_equal(codec.decode_frames(data, **options), stills)


@pytest.mark.parametrize("format", ["jpeg", "png", "spiht"])
def test_a_still_is_a_sequence_of_one(format):
    data = codec.encode(CLIP[0], format)
    np.testing.assert_array_equal(codec.decode_frames(data), [codec.decode(data)])


@coders
def test_one_frame_is_written_as_a_still(coder):
    assert codec.encode_frames(CLIP[:1], coder) == codec.encode(CLIP[0], coder)


@coders
@pytest.mark.parametrize("stack", [CLIP, noise((2, 1, 1)), noise((2, 30, 30)), noise((33, 2, 2))])
def test_no_stack_is_larger_than_its_frames_apart(coder, stack):
    apart = sum(len(codec.encode(frame, coder, lossless=True)) for frame in stack)
    assert len(codec.encode_frames(stack, coder, lossless=True)) <= apart


@pytest.mark.parametrize(
    "durations", [1000 / 30, [10, 0, 20.5, 7, 7, 7], np.arange(6), np.array(5)]
)
def test_timing_and_metadata_come_back(durations):
    metadata = codec.Metadata(xmp=b"x", dpi=(72, 72))
    info = codec.info(
        codec.encode_frames(CLIP, "dpcm", durations=durations, loop=2, metadata=metadata)
    )
    assert info.durations == tuple(np.broadcast_to(durations, 6))
    assert (info.loop, info.metadata) == (2, metadata)
    assert codec.info(codec.encode_frames(CLIP, "dpcm")).durations is None


def reusing_one_array(frames):
    buffer = np.empty_like(frames[0])
    for frame in frames:
        buffer[...] = frame
        yield buffer


@coders
@pytest.mark.parametrize("control", [{"lossless": True}, {"bpp": 3}, {"target": ("psnr", 35)}])
def test_a_generator_gives_the_same_file(coder, control, tmp_path):
    codec.save_frames(tmp_path / "a.cdc", reusing_one_array(CLIP), format=coder, **control)
    assert (tmp_path / "a.cdc").read_bytes() == codec.encode_frames(CLIP, coder, **control)


@coders
def test_rate_controls_count_all_frames(coder):
    budget = 3 * CLIP[..., 0].size // 8
    assert 0.95 * budget < len(codec.encode_frames(CLIP, coder, bpp=3)) <= budget
    frames = codec.decode_frames(codec.encode_frames(CLIP, coder, target=("psnr", 36)))
    assert 36 <= 10 * np.log10(255**2 / np.mean((frames - CLIP.astype(float)) ** 2)) < 36.3
    with pytest.raises(codec.CodecError, match="too small a budget"):
        codec.encode_frames(CLIP, coder, max_bytes=20)


def test_the_error_bound_holds_in_every_frame():
    frames = codec.decode_frames(codec.encode_frames(CLIP, "dpcm", max_error=3))
    assert largest_error(frames, CLIP) == 3


@pytest.mark.parametrize(
    ("frames", "options", "words"),
    [
        ([], {}, "no frames"),
        ([None, CLIP[0]], {}, "got NoneType"),
        (CLIP, {"durations": b"abcdef"}, "durations"),
        (CLIP[0, 0], {}, r"shape \(N, H, W\)"),
        ("clip.gif", {}, "iterable of pictures"),
        ([CLIP[0], CLIP[0, 1:]], {}, "frame 1 is uint8 of shape"),
        ([CLIP[0], CLIP[0].astype(np.uint16)], {}, "frame 1 is uint16"),
        ([CLIP[0] // 2, CLIP[0]], {"bits": 7}, "needs bits=8"),
        (CLIP, {"durations": [1, 2]}, "2 values, and there are 6"),
        (iter(CLIP), {"durations": [1, 2]}, "2 values, and there are more"),
        (iter(CLIP), {"durations": [1] * 7}, "7 values, and there are 6"),
        (CLIP, {"durations": -1}, "durations"),
        (CLIP, {"keyframe_interval": 0}, "keyframe_interval"),
        (CLIP, {"format": "btc"}, "those with frames are"),
        (CLIP, {"colour": 1}, "no option 'colour'"),
    ],
)
def test_bad_frames_leave_the_old_file(frames, options, words, tmp_path):
    (path := tmp_path / "old.cdc").write_bytes(b"old")
    with pytest.raises(codec.CodecError, match=words):
        codec.save_frames(path, frames, **options)
    assert (path.read_bytes(), os.listdir(tmp_path)) == (b"old", ["old.cdc"])


def test_an_error_of_the_generator_keeps_its_own_name(tmp_path):
    frames = (codec.decode(source) for source in (codec.encode(CLIP[0]), tmp_path / "missing.png"))
    with pytest.raises(FileNotFoundError, match=r"missing\.png"):
        codec.save_frames(tmp_path / "clip.cdc", frames)
    assert not os.listdir(tmp_path)


def test_an_error_of_the_generator_is_not_blamed_on_the_output(tmp_path):
    class UnpluggedError(OSError):
        pass

    def camera():
        yield CLIP[0]
        raise UnpluggedError(errno.EIO, "the camera has gone")

    with pytest.raises(UnpluggedError, match=r"has gone$"):
        codec.save_frames(tmp_path / "clip.cdc", camera())
    with pytest.raises(UnpluggedError, match=r"has gone$"):
        codec.encode_frames(camera(), "dpcm")


def test_frames_may_be_a_zarr_array():
    stack = pytest.importorskip("zarr").array(CLIP)
    assert codec.encode_frames(stack, "dpcm") == codec.encode_frames(CLIP, "dpcm")


def test_limits_count_all_that_is_returned():
    data = codec.encode_frames(np.zeros((50, 100, 100), np.uint8), "dpcm")
    for limits in codec.Limits(max_pixels=499_999), codec.Limits(max_memory=499_999):
        with pytest.raises(codec.LimitError, match="50 frames"):
            codec.decode_frames(data, limits=limits)
        assert len(codec.decode_frames(data, frames=slice(49), limits=limits)) == 49
        assert sum(1 for _ in codec.iter_frames(data, limits=limits)) == 50


def test_frames_go_into_a_given_array():
    out = np.empty_like(CLIP)
    assert codec.decode_frames(codec.encode_frames(CLIP, "dpcm"), out=out) is out
    np.testing.assert_array_equal(out, CLIP)


def test_iter_frames_refuses_a_bad_file_at_once():
    with pytest.raises(codec.DecodeError):
        codec.iter_frames(b"nothing")


def test_a_file_is_read_from_where_it_stands():
    file = io.BytesIO(b"before" + codec.encode_frames(CLIP, "dpcm"))
    file.seek(6)
    np.testing.assert_array_equal(codec.decode_frames(file), CLIP)


@pytest.mark.parametrize("options", ["", "bpp=4"])
def test_memory_is_flat_from_100_to_1000_frames(options, tmp_path):
    setup = f"""
import codec, numpy as np
def run(count):
    rng = np.random.default_rng(0)
    frames = (rng.integers(0, 256, (128, 128), np.uint8) for _ in range(count))
    codec.save_frames({str(tmp_path / "a.cdc")!r}, frames, format="dpcm", effort="fast", {options})
    assert sum(1 for _ in codec.iter_frames({str(tmp_path / "a.cdc")!r})) == count
run(100)
"""
    assert extra_memory(setup, "run(1000)") < 3_000_000  # the frames have 16 MB


def test_limits_count_the_frames_that_go_into_the_callers_array():
    data, out = codec.encode_frames(CLIP, "dpcm"), np.empty_like(CLIP)
    codec.decode_frames(data, out=out, limits=codec.Limits(max_pixels=CLIP[..., 0].size))
    with pytest.raises(codec.LimitError, match="the 6 frames have"):
        codec.decode_frames(data, out=out, limits=codec.Limits(max_pixels=CLIP[..., 0].size - 1))


def flat_stack(format, count=40, **options):
    """Its frames have 2^20 pixels, of which the smallest limits let a call decode 32."""
    frames = np.broadcast_to(np.uint8(7), (count, 1024, 1024))
    return codec.encode_frames(frames, format, effort="fast", **options)


@pytest.mark.parametrize("format", ["dpcm", "tiff", "png"])
@pytest.mark.parametrize("small", [{"crop": (0, 0, 1, 1)}, {"size": (2, 2)}, {"scale": 8}])
def test_limits_bound_the_work_behind_a_small_result(format, small):
    data, limits = flat_stack(format, 33), codec.Limits(max_pixels=2**20)
    with pytest.raises(codec.LimitError, match="has to decode 33 frames"):
        codec.decode_frames(data, limits=limits, **small)
    if "crop" in small:
        assert len(codec.decode_frames(data, frames=slice(32), limits=limits, **small)) == 32
        assert len(list(codec.iter_frames(data, limits=limits, **small))) == 33


def test_limits_count_the_frames_stepped_over_only_where_they_are_decoded():
    reading = {"frames": slice(0, None, 13), "scale": 8, "limits": codec.Limits(max_pixels=2**20)}
    assert len(codec.decode_frames(flat_stack("dpcm", keyframe_interval=4), **reading)) == 4
    with pytest.raises(codec.LimitError, match="has to decode 40 frames"):
        codec.decode_frames(flat_stack("dpcm", keyframe_interval=40), **reading)
