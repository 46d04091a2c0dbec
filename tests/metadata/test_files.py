"""Metadata goes into JPEG, PNG and GIF and comes out whole, or a warning names what does not."""

import contextlib
import io
import struct
import subprocess
import warnings
import zlib
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec._api.registry import open_reader
from codec._formats.gif.extensions import sub_blocks
from codec._formats.jpeg.segments import APP1, COM, read_segments, segment_bytes
from codec._formats.stripping import strip_file
from codec._metadata import xmp
from tests.formats.handmade import png_chunk
from tests.metadata.exiftool import in_groups, read_tags, write_tags
from tests.metadata.samples import after_png_header, profile, tagged
from tests.support import photo, pillow_encode, program, shared, shared_files

IMAGE = photo(24, 32)
SRGB_POINTS = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)


def stored(data):
    return codec.info(data, orient=False).metadata


def extras(data):
    return open_reader(data, codec.Limits()).extras()


def converted(data, format):
    return codec.encode(codec.decode(data), format, metadata=codec.info(data).metadata)


def field_file(name):
    return shared("field-files", "conversion", name).read_bytes()


@pytest.mark.parametrize("source", ["JPEG", "PNG"])
@pytest.mark.parametrize("format", ["jpeg", "png"])
def test_exiftool_finds_what_it_wrote(source, format):
    tags = {"EXIF:Artist": "A", "XMP:Title": "T", "IPTC:Keywords": "K", "Comment": "Grüße ☃"}
    data = write_tags(pillow_encode(IMAGE, source, dpi=(300, 150), icc_profile=profile()), tags)
    copy = converted(data, format)
    assert stored(copy) == stored(data)
    assert (stored(data).dpi, stored(data).text) == ((300, 150), (("Comment", "Grüße ☃"),))
    found = {name.partition(":")[2]: value for name, value in read_tags(copy).items()}
    assert [found[name.rpartition(":")[2]] for name in tags] == list(tags.values())
    assert PIL.Image.open(io.BytesIO(copy)).info["dpi"] == pytest.approx((300, 150), abs=0.02)
    assert "Warning" not in found


@pytest.mark.parametrize("path", shared_files("images/cameras/*.jpg"))
def test_camera_files_keep_all_their_metadata(path):
    metadata = stored(path)
    for format in "jpeg", "png", "dpcm":
        assert stored(codec.encode(IMAGE, format, metadata=metadata)) == metadata


@pytest.mark.parametrize("options", [{}, {"colors": 4}])
def test_png_text_and_colour_marks(options, tmp_path):
    text = [("Title", "é"), ("Long", "ab" * 900), ("Wide", "☃"), ("Long and wide", "☃" * 900)]
    color = {"gamma": 0.5, "chromaticities": SRGB_POINTS, "srgb": 1}
    metadata = codec.Metadata(text=text, color=color, dpi=72)
    data = codec.encode(IMAGE, "png", metadata=metadata, **options)
    assert stored(data) == metadata
    seen = PIL.Image.open(io.BytesIO(data))
    assert seen.text == dict(text)
    assert [seen.info[name] for name in ("gamma", "chromaticity", "srgb")] == [*color.values()]
    (tmp_path / "a.png").write_bytes(data)
    subprocess.run([program("pngcheck"), "-q", tmp_path / "a.png"], check=True)


def test_cicp_describes_the_rgb_of_a_png():
    data = codec.encode(IMAGE, "png", metadata=codec.Metadata(color={"cicp": (9, 16, 9, 0)}))
    assert png_chunk(b"cICP", bytes([9, 16, 0, 1])) in data
    assert stored(data).color.cicp == (9, 16, 0, 1)


def test_raw_profiles_are_understood():
    source = stored(tagged("JPEG"))
    blocks = {"exif": b"Exif\0\0" + source.exif, "xmp": source.xmp, "iptc": source.iptc}
    chunks = b"".join(
        png_chunk(
            b"zTXt",
            f"Raw profile type {name}\0\0".encode()
            + zlib.compress(f"\n{name}\n{len(block):8}\n{block.hex(chr(10), -36)}\n".encode()),
        )
        for name, block in blocks.items()
    )
    data = after_png_header(pillow_encode(IMAGE, "PNG"), chunks)
    assert read_tags(data)["IFD0:Copyright"] == "Copyright kept"
    assert codec.info(data).metadata.iptc == source.iptc
    assert (stored(data).xmp, stored(data).text) == (source.xmp, ())
    assert read_tags(converted(data, "jpeg"))["IFD0:Copyright"] == "Copyright kept"
    assert codec.decode(converted(data, "jpeg")).shape == codec.decode(data).shape


@pytest.mark.parametrize("count", [1, 13, 14, 15, 16, 5000])
def test_metadata_behind_other_segments(count):
    data = tagged("JPEG")
    crowded = data[:2] + segment_bytes(APP1, b"other") * count + data[2:]
    assert stored(crowded) == stored(data)


def test_info_stops_at_the_first_scan():
    jpeg = pillow_encode(IMAGE, "JPEG", comment=b"early")
    assert stored(jpeg[:-2] + segment_bytes(COM, b"late") + jpeg[-2:]) == stored(jpeg)


def test_gif_comments_wherever_they_lie():
    metadata = codec.Metadata(text=[("Comment", "a" * 300), ("Comment", "☃")])
    data = codec.encode(IMAGE, "gif", metadata=metadata)
    assert PIL.Image.open(io.BytesIO(data)).info["comment"] == ("a" * 300 + "\n☃").encode()
    late = data[:-1] + b"!\xfe\1\xe9\0;"
    assert stored(late).text == (*metadata.text, ("Comment", "é"))


@pytest.mark.parametrize(
    ("dpi", "options", "back"),
    [
        ((299.72, 101.6), {}, (299.72, 101.6)),
        ((72.4, 96), {}, (72, 96)),
        ((72.5, 600), {"lossless": True}, (72.5, 600)),
        ((300, 300), {"hierarchical": 2}, (300, 300)),
    ],
)
def test_the_resolution_of_a_jpeg(dpi, options, back):
    data = codec.encode(IMAGE, metadata=codec.Metadata(dpi=dpi), **options)
    assert stored(data).dpi == pytest.approx(back)
    (x,) = in_groups(tags := read_tags(data), "JFIF:XResolution", "Photoshop:XResolution").values()
    assert x * (2.54 if tags.get("JFIF:ResolutionUnit") == 2 else 1) == pytest.approx(back[0])
    if options.get("lossless"):
        assert np.array_equal(codec.decode(data), IMAGE)


def test_the_resolution_in_exif_serves_where_jfif_has_none():
    tags = {"EXIF:XResolution": 100, "EXIF:YResolution": 50, "EXIF:ResolutionUnit#": 3}
    assert stored(write_tags(pillow_encode(IMAGE), tags)).dpi == (254, 127)


def test_exif_iptc_and_comments_larger_than_a_segment():
    tags = {"ImageDescription": "d" * 100_000, "Copyright": "Mine", "GPSLatitude": 3}
    data = write_tags(pillow_encode(IMAGE), tags | {"IPTC:Caption-Abstract": "c" * 70_000})
    metadata = replace(stored(data), text={"Comment": "x" + "☃" * 30_000})
    copy = codec.encode(IMAGE, metadata=metadata)
    found = read_tags(copy, "-m")
    assert (found["IFD0:Copyright"], found["GPS:GPSLatitude"]) == ("Mine", 3)
    assert found["IPTC:Caption-Abstract"] == "c" * 70_000
    assert (stored(copy).exif, stored(copy).iptc) == (metadata.exif, metadata.iptc)
    assert "".join(string for _, string in stored(copy).text) == metadata.text[0][1]


def test_an_orientation_in_a_later_segment():
    directory = struct.pack(">HHHIHHI", 1, 0x0112, 3, 1, 6, 0, 0)
    exif = b"MM\0*" + struct.pack(">I", 70_008) + bytes(70_000) + directory
    data = codec.encode(IMAGE, metadata=codec.Metadata(exif=exif))
    assert read_tags(data)["IFD0:Orientation"] == codec.info(data).orientation == 6


@pytest.mark.parametrize("format", ["jpeg", "png", "gif"])
@pytest.mark.parametrize("name", ["extended_xmp.jpg", "large_xmp_blocks_jpeg.png"])
def test_large_xmp_is_kept(name, format):
    data = field_file(name)
    copy = converted(data, format)
    before, after = (in_groups(read_tags(each, "-m"), "XMP-dc", "XMP-ph") for each in (data, copy))
    assert before
    assert after == before
    assert stored(copy).xmp == stored(data).xmp


def test_extended_xmp_is_merged_with_the_standard_packet():
    data = write_tags(pillow_encode(IMAGE), {"XMP-dc:Source": "s" * 100_000, "XMP:Rights": "Mine"})
    copy = converted(data, "jpeg")
    assert b"Mine" in PIL.Image.open(io.BytesIO(copy)).info["xmp"]  # which knows no extension
    for each in copy, converted(data, "png"):
        assert stored(each).xmp == stored(data).xmp
        found = in_groups(read_tags(each), "XMP-dc", "ExifTool")
        assert found == {"XMP-dc:Source": "s" * 100_000, "XMP-dc:Rights": "Mine"}
    last = read_segments(data, [APP1])[-1]
    damaged = data[: last.start] + data[last.end :]
    assert b"Mine" in stored(damaged).xmp
    assert extras(damaged) == ("damaged extended XMP",)


@given(
    st.sampled_from(["jpeg", "png", "gif"]),
    st.lists(st.tuples(st.just("Comment") | st.text(max_size=3), st.text(max_size=5)), max_size=3),
    st.none() | st.tuples(*[st.sampled_from([1, 72, 300, 65535, 10**6])] * 2),
    st.none() | st.binary(max_size=9),
    st.none() | st.sampled_from([{"gamma": 1}, {"chromaticities": SRGB_POINTS}]),
)
def test_all_comes_back_or_there_is_a_warning(format, text, dpi, iptc, color):
    metadata = codec.Metadata(text=text, dpi=dpi, iptc=iptc, color=color)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        data = codec.encode(IMAGE[:2, :2], format, metadata=metadata)
    assert (stored(data) == metadata) == (not caught)


def test_the_warning_names_each_part():
    metadata = codec.Metadata(
        exif=b"e", iptc=b"i", dpi=300, text={"Title": "t", "Comment": "c"}, color={"gamma": 1}
    )
    with pytest.warns(codec.CodecWarning, match="GIF.*EXIF, IPTC.*resolution.*'Title'.*gAMA"):
        data = codec.encode(IMAGE, "gif", metadata=metadata)
    assert stored(data) == codec.Metadata(text={"Comment": "c"})


def test_marks_that_change_nothing_go_without_a_warning():
    codec.encode(IMAGE, metadata=codec.Metadata(color={"srgb": 0, "gamma": 0.45455}))
    codec.encode(IMAGE, metadata=codec.Metadata(profile(), color={"gamma": 1}))
    with pytest.warns(codec.CodecWarning, match="cICP"):
        codec.encode(IMAGE, metadata=codec.Metadata(profile(), color={"cicp": (9, 16, 0, 1)}))


@pytest.mark.parametrize("format", ["jpeg", "png", "gif", "dpcm"])
@pytest.mark.parametrize("space", ["GRAY", "RGB ", "CMYK", "Lab "])
@pytest.mark.parametrize("grey", [False, True])
def test_a_profile_must_fit_the_samples(format, space, grey):
    fits = space == ("GRAY" if grey else "RGB ") and not (grey and format == "gif")
    with contextlib.nullcontext() if fits else pytest.warns(codec.CodecWarning, match="ICC"):
        data = codec.encode(
            IMAGE[:, :, 0] if grey else IMAGE, format, metadata=codec.Metadata(profile(space))
        )
    assert stored(data).icc == (profile(space) if fits else None)


@pytest.mark.parametrize("format", ["jpeg", "png", "gif", "dpcm"])
@pytest.mark.parametrize("icc", [b"not a profile", bytes(range(256)) * 400], ids=len)
def test_a_profile_that_cannot_be_parsed_is_written_as_given(format, icc):
    assert stored(codec.encode(IMAGE[:, :, 0], format, metadata=codec.Metadata(icc))).icc == icc


@pytest.mark.parametrize("format", ["wavelet", "hybrid", "dpcm", "spiht", "btc"])
def test_our_own_files_hold_everything(format):
    color = {"cicp": (1, 13, 0, 1), "gamma": 0.5, "chromaticities": SRGB_POINTS, "srgb": 1}
    metadata = replace(stored(tagged("JPEG")), text={"": "\0☃"}, dpi=(0.5, 1e6), color=color)
    data = codec.encode(IMAGE, format, metadata=metadata)
    assert stored(data) == metadata


@pytest.mark.parametrize("name", ["lab_profile_on_rgb.tif", "png_profile_mismatch.jpg"])
@pytest.mark.filterwarnings("ignore:.*ICC")
def test_files_whose_profile_does_not_fit(name):
    assert not in_groups(read_tags(converted(field_file(name), "png")), "ICC")


@pytest.mark.parametrize("format", ["JPEG", "MPO", "PNG", "GIF"])
def test_auto_copies_no_profile_that_does_not_fit(format):
    image, icc = PIL.Image.fromarray(IMAGE), profile("GRAY")
    further = {"save_all": True, "append_images": [image.rotate(180)]} if format == "MPO" else {}
    data = pillow_encode(IMAGE, format, icc_profile=icc, comment=b"kept", **further)
    if format == "GIF":
        data = data[:-1] + b"!\xff\x0bICCRGBG1012" + sub_blocks(icc) + b";"
    assert stored(data).icc == icc
    with pytest.warns(codec.CodecWarning, match="grey ICC profile does not fit"):
        copy = codec.transcode(data)
    assert stored(copy) == replace(stored(data), icc=None)
    before, after = (PIL.Image.open(io.BytesIO(each)) for each in (data, copy))
    for frame in range(2 if further else 1):
        before.seek(frame)
        after.seek(frame)
        assert np.array_equal(before.convert("RGB"), after.convert("RGB"))


def test_a_pillow_image_keeps_its_profile_and_nothing_else():
    image = PIL.Image.open(io.BytesIO(tagged("JPEG")))
    assert stored(codec.encode(image, "png")) == codec.Metadata(profile())
    assert stored(codec.encode(image, max_bytes=2000)).icc == profile()
    assert stored(codec.encode(image, metadata=codec.Metadata())).icc is None
    assert stored(codec.encode(image.convert("L"))).icc is None
    with pytest.warns(codec.CodecWarning, match="ICC profile does not fit the budget"):
        assert len(codec.encode(image, max_bytes=600)) <= 600
    with pytest.raises(codec.CodecError, match="too small a budget"):
        codec.encode(image, max_bytes=600, metadata=codec.Metadata(profile()))


def test_pillow_frames_keep_their_profile_where_it_fits_the_budget():
    frames = [PIL.Image.open(io.BytesIO(tagged("JPEG")))] * 2
    assert stored(codec.encode_frames(frames, "wavelet", max_bytes=2000)).icc == profile()
    with pytest.warns(codec.CodecWarning, match="ICC profile does not fit the budget"):
        data = codec.encode_frames(iter(frames), "wavelet", max_bytes=500)
    assert (len(codec.decode_frames(data)), stored(data).icc) == (2, None)


def test_a_gain_map_goes_with_its_pointers():
    data = field_file("gain_map_dropped.jpg")
    assert extras(data) == ("the HDR gain map",)
    for rewrite in (
        lambda: converted(data, "jpeg"),
        lambda: codec.jpeg.transform(data, rotate=90),
        lambda: codec.jpeg.write_coefficients(codec.jpeg.read_coefficients(data)),
        lambda: strip_file(data, "private", codec.Limits()),
    ):
        with pytest.warns(codec.CodecWarning, match="gain map is left out"):
            assert not in_groups(read_tags(rewrite()), "XMP-hdrgm", "MP")
    assert "MPImage2:MPImage2" in read_tags(codec.jpeg.recompress(data))


def motion_photo(flag):
    scope = {"c": "http://ns.google.com/photos/1.0/camera/", "x": xmp.BASIC}
    values = {"c:MicroVideo": flag, "c:MicroVideoOffset": "12", "x:Rating": "5"}
    packet = xmp.write_packet(xmp.attribute(*pair, scope) for pair in values.items())
    return pillow_encode(IMAGE, xmp=packet)


def test_a_motion_video_goes_with_its_pointers():
    data = motion_photo("1") + b"\0\0\0\x0cftypmp42"
    assert extras(data) == ("the motion video",)
    with pytest.warns(codec.CodecWarning, match="motion video"):
        assert in_groups(read_tags(converted(data, "png")), "XMP") == {"XMP-xmp:Rating": 5}
    assert stored(converted(motion_photo("0"), "png")).xmp == stored(motion_photo("0")).xmp


def test_readers_name_their_extras():
    jpeg, png, gif = (pillow_encode(IMAGE, format) for format in ("JPEG", "PNG", "GIF"))
    unknown = segment_bytes(0xEC, b"Ducky\0") + segment_bytes(COM, b"a\0b")
    pictures = pillow_encode(
        IMAGE, "MPO", save_all=True, append_images=[PIL.Image.new("L", (9, 9))]
    )
    expected = {
        jpeg + bytes(9): (),
        png: (),
        gif: (),
        pictures: ("a further picture",),
        jpeg + jpeg: ("a further picture",),
        jpeg + b"more": ("a trailer of 4 bytes",),
        jpeg[:-2] + segment_bytes(COM, b"late") + jpeg[-2:]: ("metadata after the first scan",),
        jpeg[:2] + unknown + jpeg[2:]: ("a binary comment", "the segment APP12 (Ducky)"),
        after_png_header(png, png_chunk(b"caBX", b"")) + b"more": (
            "the chunk caBX", "a trailer of 4 bytes",
        ),
        after_png_header(png, png_chunk(b"gAMA", bytes(4))): ("the damaged chunk gAMA",),
        gif[:-1] + b"!\xff\x0bMGKIPTC0000\0;more": (
            "a trailer of 4 bytes", "the extension MGKIPTC0000",
        ),
    }  # fmt: skip
    assert [extras(data) for data in expected] == list(expected.values())


def test_a_lossless_turn_corrects_the_metadata():
    tags = {
        "ExifImageWidth": 32, "ExifImageHeight": 16, "XMP-exif:ExifImageWidth": 32,
        "Orientation#": 3, "IFD1:ImageWidth": 4, "Comment": "kept",
    }  # fmt: skip
    data = write_tags(pillow_encode(IMAGE[:16], dpi=(300, 150)), tags)
    assert stored(codec.jpeg.transform(data)) == stored(data)
    found = read_tags(codec.jpeg.transform(data, rotate=90))
    assert (found["ExifIFD:ExifImageWidth"], found["XMP-exif:ExifImageWidth"]) == (16, 16)
    assert (found["JFIF:XResolution"], found["IFD0:XResolution"]) == (150, 150)
    assert (found["IFD0:Orientation"], found["File:Comment"]) == (3, "kept")
    assert not in_groups(found, "IFD1")
