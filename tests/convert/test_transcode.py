"""`transcode` keeps frames, bands, signs and metadata, or says what it leaves out."""

import gc
import io
import tracemalloc

import imagecodecs
import numpy as np
import PIL.Image
import pytest
import tifffile

import codec
from tests.convert.pictures import (
    animation,
    array_file,
    cartoon,
    clip,
    logo,
    pillow_frames,
    png,
    tiff,
    warned,
)
from tests.metadata.exiftool import read_tags
from tests.metadata.samples import tagged
from tests.support import extra_memory, largest_error, noise, photo, pillow_encode

DURATIONS = [40, 60, 500, 20]
ADOBE = imagecodecs.cms_profile("adobergb")


def gif():
    return animation(cartoon(), "GIF", duration=DURATIONS, loop=0)


def scene(bands=6, bits=16):
    samples = noise((16, 24, bands), bits)
    return samples, tiff(samples, photometric="minisblack", planarconfig="contig")


@pytest.mark.parametrize(
    "options",
    [
        {"size": (40, 40)},
        {"size": (40, 20), "fit": "cover", "depth": 16},
        {"background": "#ffe0c0", "crop": (10, 20, 50, 90)},
        {"profile": "srgb", "mode": "L", "scale": 2},
    ],
    ids=str,
)
def test_the_pixels_and_the_metadata_are_those_of_decode_and_info(options):
    source = png(logo(), metadata=codec.Metadata(ADOBE, dpi=300, text={"Title": "Disc"}))
    data = codec.transcode(source, "png", **options)
    assert np.array_equal(codec.decode(data), codec.decode(source, **options))
    assert codec.info(data).metadata == codec.info(source, **options).metadata


@pytest.mark.parametrize("format", ["auto", "dpcm", "wavelet", "hybrid", "gif", "png", "webp"])
@pytest.mark.parametrize("kind", ["GIF", "PNG", "WEBP"])
def test_an_animation_stays_one(kind, format):
    source = animation(cartoon(), kind, duration=DURATIONS, loop=3, lossless=True)
    data = codec.transcode(source, format, lossless=True)
    assert np.array_equal(codec.decode_frames(data, mode="RGB"), cartoon())
    assert codec.info(data).durations == tuple(DURATIONS)
    assert codec.info(data).loop == codec.info(source).loop
    assert data.startswith(b"CDC") or pillow_frames(data)[1] == DURATIONS


def test_every_frame_takes_the_steps_of_decode():
    options = {"size": (16, 16), "mode": "L", "depth": 12}
    data = codec.transcode(gif(), "dpcm", **options)
    assert np.array_equal(codec.decode_frames(data), codec.decode_frames(gif(), **options))


def test_frames_can_be_chosen_and_timed():
    data = codec.transcode(gif(), "dpcm", frames=slice(0, None, 2), mode="RGB")
    assert np.array_equal(codec.decode_frames(data), cartoon()[::2])
    assert codec.info(data).durations == (100, 520)
    about = codec.info(codec.transcode(gif(), durations=iter([30, 30, 30, 90]), loop=2))
    assert (about.durations, about.loop) == ((30, 30, 30, 90), 2)
    last = codec.transcode(gif(), frames=slice(-1, None))
    assert np.array_equal(codec.decode_frames(last, mode="RGB"), cartoon()[-1:])


def test_what_a_format_cannot_hold_of_an_animation_is_named():
    data, warnings = warned(codec.transcode, gif(), "jpeg", mode="RGB")
    assert (data, "only the first of 4" in warnings) == (codec.encode(cartoon()[0]), True)
    data, warnings = warned(codec.transcode, gif(), "tiff", mode="RGB")
    assert np.array_equal(tifffile.imread(io.BytesIO(data)), cartoon())
    assert "durations" in warnings


@pytest.mark.parametrize("control", [{"quality": 30}, {"bpp": 8}, {"max_bytes": 4000}], ids=str)
@pytest.mark.parametrize("format", ["auto", ("jpeg", "wavelet", "gif")], ids=str)
def test_no_format_wins_by_leaving_out_frames(format, control):
    data = codec.transcode(animation(clip(), "PNG", duration=50), format, **control)
    assert codec.info(data).durations == (50,) * 4
    assert len(data) <= control.get("max_bytes", 4 * 24 * 32 if "bpp" in control else 10**6)


def test_auto_looks_at_every_frame_before_it_drops_anything():
    frames = np.full((3, 8, 8, 4), 65535, np.uint16)
    frames[2, 0, 0] = 1, 2, 3, 4
    assert np.array_equal(codec.decode_frames(codec.transcode(array_file(frames))), frames)


def test_auto_keeps_a_source_only_if_no_frame_changes():
    frames = np.full((2, 8, 8, 3), 255, np.uint8)
    frames[1] = 200, 100, 50
    source = codec.encode_frames(frames, "png", metadata=codec.Metadata(ADOBE))
    data = codec.transcode(source, profile="srgb")
    expected = codec.decode_frames(source, profile="srgb")
    assert np.array_equal(codec.decode_frames(data, mode="RGB"), expected)
    assert len(codec.transcode(gif(), size=(99, 99), profile="srgb")) <= len(gif())


def test_auto_keeps_durations_that_a_gif_would_round():
    frames = np.arange(2, dtype=np.uint8).reshape(2, 1, 1)
    for duration, format in (33, "png"), (30, "gif"):
        about = codec.info(codec.transcode(codec.encode_frames(frames, "dpcm", durations=duration)))
        assert (about.format, about.durations) == (format, (duration,) * 2)


def test_a_gif_without_delays_plays_as_it_did():
    data = codec.transcode(animation(cartoon(), "GIF", duration=0), "gif", scale=2)
    assert pillow_frames(data)[1] == [100] * 4


@pytest.mark.parametrize(
    ("stated", "shown"), [([10] * 4, [100] * 4), ([0, 300, 10, 20], [100, 300, 100, 20])]
)
def test_a_gif_with_short_delays_plays_as_it_did(stated, shown):
    data = codec.transcode(animation(cartoon(), "GIF", duration=stated), "gif", scale=2)
    assert pillow_frames(data)[1] == shown


def test_auto_keeps_a_gif_whose_smaller_png_would_lack_something():
    source = animation(np.tile(cartoon(), (1, 8, 8, 1)), "GIF", duration=50)
    assert codec.info(codec.transcode(source)).format == "png"
    source = source[:-1] + b"!\xff\x0bEXAMPLE_1.0\x01x\0;"
    assert codec.transcode(source) == source


def test_inks_do_not_become_rgb_in_a_tiff_in_silence():
    inks = noise((8, 8, 4))
    source = tiff(inks, photometric="separated")
    with pytest.warns(codec.CodecWarning, match="CMYK samples become RGB"):
        codec.transcode(source, "tiff")
    assert np.array_equal(codec.decode(codec.transcode(source, "tiff", mode="bands")), inks)


def test_scaled_samples_have_their_depth_noted_in_a_png():
    data = codec.transcode(codec.encode(noise((8, 8), 12), "dpcm", bits=12), "png", depth=16)
    assert b"\0\0\0\1sBIT\x0c" in data


STACKS = {
    "pages": lambda stack: tiff(*stack),
    "one directory": lambda stack: tiff(stack, volumetric=True, tile=(1, 16, 16)),
    "pnm": lambda stack: b"".join(b"P5 7 6 65535\n" + s.astype(">u2").tobytes() for s in stack),
    "array": array_file,
    "big-endian array in columns": lambda stack: array_file(np.asfortranarray(stack, ">u2")),
}


@pytest.mark.parametrize("kind", STACKS)
def test_a_stack_goes_there_and_back(kind):
    stack = noise((5, 6, 7), 16)
    data = codec.transcode(STACKS[kind](stack), "dpcm")
    assert np.array_equal(tifffile.imread(io.BytesIO(codec.transcode(data, "tiff"))), stack)
    assert codec.transcode(data, "npy") == array_file(stack)


def test_pages_of_one_size_get_the_channels_and_the_depth_of_the_richest():
    grey, deep = photo(8, 9)[..., 0], noise((8, 9, 3), 16)
    frames = codec.decode_frames(codec.transcode(tiff(grey, deep), "dpcm"))
    assert np.array_equal(frames, [np.dstack([grey] * 3).astype(np.uint16) * 257, deep])


def test_pages_of_other_sizes_stay_in_a_tiff_and_are_named_elsewhere():
    pages = photo(8, 9), noise((9, 8), 16), 255 - photo(8, 9)
    with tifffile.TiffFile(io.BytesIO(codec.transcode(tiff(*pages), "tiff"))) as file:
        for page, expected in zip(file.pages, pages, strict=True):
            assert np.array_equal(page.asarray(), expected)
    data, warnings = warned(codec.transcode, tiff(*pages), "dpcm")
    assert np.array_equal(codec.decode_frames(data), pages[::2])
    assert "left out: 1, counting from 0" in warnings
    assert codec.info(codec.transcode(tiff(*pages), "dpcm", size=(8, 8), fit="fill")).frames == 3


@pytest.mark.parametrize("format", ["dpcm", "tiff", ("jpeg", "png", "wavelet")], ids=str)
@pytest.mark.parametrize("bands", [2, 4, 6])
def test_bands_are_kept(bands, format):
    samples, source = scene(bands)
    data = codec.transcode(source, format, lossless=True)
    assert np.array_equal(codec.decode(data, mode="bands"), samples)
    assert codec.transcode(data, "npy") == array_file(samples)


@pytest.mark.parametrize("format", ["auto", "png"])
@pytest.mark.parametrize(("bands", "shown"), [(2, 1), (4, 3), (6, 3)])
def test_bands_that_are_left_out_are_counted(bands, shown, format):
    samples, _ = scene(bands)
    data, warnings = warned(codec.transcode, codec.encode(samples, "dpcm", bands=True), format)
    assert np.array_equal(np.atleast_3d(codec.decode(data)), samples[..., :shown])
    assert f"first {shown} of the file's {bands} bands" in warnings


def test_the_last_axis_of_an_array_is_bands_when_asked():
    samples, _ = scene()
    assert codec.info(codec.transcode(array_file(samples), "dpcm")).frames == 16
    about = codec.info(codec.transcode(array_file(samples), "dpcm", bands=True))
    assert (about.frames, about.channels) == (1, 6)


def test_a_budget_compares_signed_bands():
    samples = np.dstack([photo(), photo()[::-1]]).astype(np.int16) - 100
    options = {"bands": True, "bits": 9, "max_bytes": 6000}
    data = codec.transcode(array_file(samples), ("dpcm", "jpeg", "wavelet"), **options)
    assert data == codec.encode(samples, "wavelet", **options)


@pytest.mark.parametrize("dtype", [np.int8, np.int16])
def test_signed_samples_keep_their_type_or_are_refused(dtype):
    stack = (clip()[..., 0] - 128).astype(dtype)
    for format in "dpcm", "tiff", ("png", "wavelet"):
        data = codec.transcode(array_file(stack), format, lossless=True)
        assert codec.transcode(data, "npy") == array_file(stack)
    for format in "auto", "png":
        with pytest.raises(codec.CodecError, match=r"signed.*dpcm.*npy"):
            codec.transcode(array_file(stack), format)


def test_nodata_stays():
    samples = photo()[..., 0] // 16
    found = codec.decode(codec.transcode(array_file(samples), "dpcm", max_error=3, nodata=5))
    assert np.array_equal(found == 5, samples == 5)
    assert 0 < largest_error(found, samples) <= 3


def test_twelve_bits_in_a_file_of_sixteen_are_warned_of():
    source = tiff(noise((16, 16), 12))
    assert "bits=12" in warned(codec.transcode, source, "wavelet")[1]
    assert codec.info(codec.transcode(source, "wavelet", bits=12)).bits == 12
    with pytest.raises(codec.CodecError, match="needs bits=16"):
        codec.transcode(tiff(noise((16, 16), 12), noise((16, 16), 16)), "dpcm", bits=12)


def test_an_array_names_the_metadata_and_the_timing_that_it_lacks():
    source = codec.encode_frames(clip(), "dpcm", durations=40, metadata=codec.Metadata(ADOBE))
    data, warnings = warned(codec.transcode, source, "npy")
    assert data == array_file(clip())
    assert "cannot hold the ICC profile" in warnings
    assert "durations" in warnings


def test_a_profile_that_no_longer_fits_is_named():
    inks = PIL.Image.fromarray(photo()).convert("CMYK")
    source = pillow_encode(inks, icc_profile=ADOBE[:16] + b"CMYK" + ADOBE[20:])
    data, warnings = warned(codec.transcode, source, "png")
    assert codec.info(data).metadata.icc is None
    assert 'CMYK samples and is left out, so the colours may be off; profile="srgb"' in warnings


@pytest.mark.parametrize("format", ["auto", "jpeg", "png", "gif", "webp", "avif", "tiff"])
@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_nothing_private_is_left(kind, format):
    source = tagged(kind) + b"SECRET trailer"
    data, warnings = warned(codec.transcode, source, format, strip="private")
    tags = read_tags(data)
    assert b"SECRET" not in data
    assert "SECRET" not in str(tags)
    assert not [name for name in tags if "GPS" in name]
    assert "trailer" not in warnings
    assert format == "gif" or tags["IFD0:Copyright"] == "Copyright kept"
    bare = codec.transcode(source, format, strip="all")
    assert "kept" not in str(read_tags(bare))
    assert codec.info(bare).metadata.icc == codec.info(source).metadata.icc
    assert codec.decode(bare).shape == codec.decode(source).shape


def test_a_trailer_is_not_dropped_in_silence():
    assert "trailer" in warned(codec.transcode, pillow_encode(photo()) + b"more", "png")[1]


def test_limits_count_all_frames_that_are_taken():
    limits = codec.Limits(max_pixels=3 * 24 * 32)
    for options in {}, {"size": (4, 4)}:
        with pytest.raises(codec.LimitError, match="4 frames"):
            codec.transcode(gif(), "dpcm", limits=limits, **options)
    assert codec.info(codec.transcode(gif(), "dpcm", limits=limits, frames=slice(3))).frames == 3


def test_frames_pass_through_one_by_one():
    """They have 100 MB."""
    setup = """
frames = (np.full((512, 512), number % 256, np.uint8) for number in range(400))
source = codec.encode_frames(frames, "dpcm", effort="fast", keyframe_interval=4)
codec.transcode(source, "dpcm", frames=slice(2))
"""
    assert extra_memory(setup, "codec.transcode(source, 'dpcm', effort='fast')") < 25e6


@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("auto", {"strip": "some"}, "strip must be"),
        ("auto", {"size": 5}, "size must be"),
        ("auto", {"background": "whitish"}, "background must be"),
        ("auto", {"bands": True}, "cannot hold bands"),
        ("auto", {"frames": 2}, "must be a slice"),
        ("auto", {"frames": slice(None, None, -1)}, "rising"),
        ("auto", {"frames": slice(4, 9)}, "none of the file's 4"),
        ("auto", {"durations": [1, 2]}, "durations has 2 values"),
        ("jpeg", {"loop": 0}, "holds one picture"),
        ("dpcm", {"nodata": 0, "max_error": 1, "size": (8, 8)}, "nodata cannot go with size"),
        ("npy", {"quality": 50}, "takes no quality"),
        (("npy", "png"), {}, "format must be"),
    ],
)
def test_bad_options_are_refused(format, options, message):
    with pytest.raises(codec.CodecError, match=message):
        codec.transcode(gif(), format, **options)


@pytest.mark.parametrize("kind", ["JPEG", "PNG", "TIFF", "WEBP"])
def test_no_picture_waits_for_the_collector(kind):
    """It counts objects, not bytes, so a run over a folder would pile such pictures up."""
    source, options = pillow_encode(photo(300, 400), kind), {"size": (350, 350), "quality": 50}
    codec.transcode(source, **options)
    gc.disable()
    tracemalloc.start()
    try:
        codec.transcode(source, **options)
        assert tracemalloc.get_traced_memory()[0] < 150_000
    finally:
        tracemalloc.stop()
        gc.enable()
