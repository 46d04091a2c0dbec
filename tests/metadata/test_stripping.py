"""After stripping, exiftool finds nothing private, and the pixels are the same."""

import io
import re
import zlib

import numpy as np
import PIL.Image
import pytest

import codec
from codec._formats.jpeg.segments import APP1, segment_bytes
from codec._formats.stripping import strip_file
from codec._metadata.exif import Exif
from tests.formats.handmade import png_chunk
from tests.metadata.exiftool import in_groups, read_tags, write_tags
from tests.metadata.samples import PUBLIC, after_png_header, profile, tagged
from tests.support import photo, pillow_encode, shared, shared_files

LIMITS = codec.Limits()
PRIVATE_NAME = re.compile("gps|serial|owner|makernote|thumbnail|preview|trailer|warning", re.I)


def assert_nothing_private(data):
    tags = read_tags(data)
    assert not [name for name in tags if PRIVATE_NAME.search(name)]
    assert not re.search(r"SECRET|48\.85", str(tags))
    assert b"SECRET" not in data.replace(b"\0", b"")
    return tags


def by_coding_again(data, level):
    about = codec.info(data, orient=False)
    pixels = codec.decode(data, orient=False)
    return codec.encode(pixels, about.format, metadata=about.metadata.stripped(level))


def in_the_file(data, level):
    result = strip_file(data, level, LIMITS)
    assert np.array_equal(codec.decode(result), codec.decode(data))
    assert strip_file(result, level, LIMITS) == result
    return result


def by_transcoding(data, level):
    return codec.transcode(data, strip=level, orient=False)


@pytest.mark.parametrize("strip", [by_coding_again, in_the_file, by_transcoding])
@pytest.mark.parametrize("format", ["JPEG", "PNG", "GIF"])
def test_private(format, strip):
    before = read_tags(tagged(format))
    assert str(before).count("SECRET") >= 15
    data = strip(tagged(format), "private")
    tags = assert_nothing_private(data)
    expected = {name: value for name, value in PUBLIC.items() if format != "GIF" or "XMP" in name}
    assert {name: tags.get(name) for name in expected} == expected
    if format != "GIF":
        left = codec.info(data).metadata
        assert (left.icc, left.dpi) == (profile(), (300, 300))


@pytest.mark.parametrize("strip", [by_coding_again, in_the_file])
@pytest.mark.parametrize("format", ["JPEG", "PNG"])
def test_all(format, strip):
    data = strip(tagged(format), "all")
    tags = assert_nothing_private(data)
    assert in_groups(tags, "IFD", "Exif", "XMP", "IPTC") == {"IFD0:Orientation": 6}
    left = codec.info(data).metadata
    assert left == codec.Metadata(profile(), left.exif)


def test_all_keeps_the_marks_of_colour():
    data = write_tags(pillow_encode(photo()), {"ColorSpace#": 65535, "InteropIndex#": "R03"})
    marked = codec.Metadata(exif=codec.info(data).metadata.exif, color={"gamma": 1})
    assert Exif(marked.stripped("all").exif).is_adobe_rgb()
    assert marked.stripped("all").color == marked.color


@pytest.mark.parametrize("path", shared_files("images/cameras/*.jpg"))
def test_camera_files(path):
    tags = assert_nothing_private(in_the_file(path.read_bytes(), "private"))
    known = ("File", "JFIF", "Adobe", "IFD0", "ExifIFD", "Interop", "XMP", "IPTC", "Comp", "Photos")
    assert in_groups(tags, *known) == tags
    date = PIL.Image.open(path).getexif().get_ifd(0x8769).get(0x9003)
    assert not date or tags["ExifIFD:DateTimeOriginal"] == date


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
def test_odd_files_keep_their_pixels():
    folders = (
        "field-files/*.jpg",
        "conformance/pngsuite/[!x]*.png",
        "conformance/jpegsuite/*/32x32x8*.jpg",
    )
    done = 0
    for path in (path for pattern in folders for path in shared().glob(pattern)):
        try:
            codec.decode(path)
        except codec.DecodeError:
            continue
        done += bool(in_the_file(path.read_bytes(), "all"))
    assert done > 250


def test_every_hiding_place_of_a_jpeg():
    data = pillow_encode(photo(), progressive=True)
    second = write_tags(data, {"GPSLatitude": 48.8577, "XMP:Location": "SECRET" * 20_000})
    hidden = b"".join(segment_bytes(marker, b"SECRET") for marker in (APP1, 0xE3, 0xEB, 0xEC))
    hidden += segment_bytes(0xEE, b"Adobe\0d\0\0\0\0\1SECRET") + segment_bytes(
        0xE0, b"JFXX\0SECRET"
    )
    last_scan = second.rindex(b"\xff\xda")
    whole = second[:last_scan] + hidden + second[last_scan:] + second + b"SECRET"
    with pytest.warns(codec.CodecWarning, match="further picture"):
        assert_nothing_private(in_the_file(whole, "private"))


def test_every_hiding_place_of_an_animation():
    frames = [
        PIL.Image.fromarray(photo(9, 9) + step).quantize(8).convert("RGB") for step in (0, 99)
    ]
    png, gif = (
        pillow_encode(
            frames[0], format, save_all=True, append_images=frames[1:], duration=70, loop=3
        )
        for format in ("PNG", "GIF")
    )
    texts = b"exif:GPSLatitude\0", b"Raw profile type app3\0", b"Thumb::URI\0", b"Note\0owner="
    chunks = png_chunk(b"prVt", b"SECRET") + png_chunk(b"tEXt", b"Title\0kept")
    chunks += b"".join(png_chunk(b"tEXt", text + b"SECRET") for text in texts)
    png = after_png_header(png[:-12] + chunks + png[-12:], chunks)
    gif = gif[:-1] + b"!\xff\x0bMGKIPTC0000\6SECRET\0SECRET!\xfe\4kept\0;"
    for data in png, gif:
        result = in_the_file(data + b"SECRET", "private")
        assert "kept" in assert_nothing_private(result).values()
        seen = PIL.Image.open(io.BytesIO(result))
        assert (seen.n_frames, seen.info["loop"], seen.info["duration"]) == (2, 3, 70)
        seen.seek(1)
        assert np.array_equal(seen.convert("RGB"), frames[1])


@pytest.mark.parametrize("level", ["private", "all"])
def test_pixels_that_are_not_square_stay_so(level):
    jpeg = write_tags(pillow_encode(photo()), {"JFIF:XResolution": 2, "JFIF:ResolutionUnit#": 0})
    assert read_tags(in_the_file(jpeg, level))["JFIF:XResolution"] == 2
    ratio = png_chunk(b"pHYs", bytes([0, 0, 0, 2, 0, 0, 0, 1, 0]))
    assert ratio in in_the_file(after_png_header(pillow_encode(photo(), "PNG"), ratio), level)


def test_deflated_text_does_not_make_a_png_grow():
    plain = pillow_encode(photo(), "PNG")
    packet = codec.info(write_tags(plain, {"XMP:Title": "t" * 9000, "XMP:City": "c"})).metadata.xmp
    chunks = png_chunk(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + zlib.compress(packet))
    chunks += png_chunk(b"zTXt", b"Note\0\0" + zlib.compress(b"n" * 900))
    data = after_png_header(plain, chunks)
    result = in_the_file(data, "private")
    assert len(result) <= len(data)
    tags = read_tags(result)
    assert (tags["XMP-dc:Title"], tags["PNG:Note"]) == ("t" * 9000, "n" * 900)


def test_bare_xmp_does_not_grow():
    packet = (
        b'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-'
        b'syntax-ns#"><rdf:Description rdf:about="" xmlns:xmp="http://ns.adobe.com/xap/1.0/" '
        b'xmp:Rating="5"/></rdf:RDF></x:xmpmeta>'
    )
    assert codec.Metadata(xmp=packet).stripped("private").xmp == packet


def test_what_cannot_be_parsed_cannot_be_trusted():
    metadata = codec.Metadata(b"icc", b"SECRET", b"<a SECRET", iptc=b"SECRET")
    with pytest.warns(codec.CodecWarning, match="XMP cannot be parsed"):
        assert metadata.stripped("private") == codec.Metadata(b"icc")


def test_short_spellings_of_what_is_private():
    private = {"Camera SN": "1234", "Comment": "SN: 1234", "Description": "48,8577 2,2950"}
    public = {"Title": "Snow on 1,200 of 3,400 roofs"}
    stripped = codec.Metadata(text=private | public).stripped("private")
    assert stripped == codec.Metadata(text=public)


def test_mistakes():
    with pytest.raises(codec.CodecError, match="'private'"):
        codec.Metadata().stripped("gps")
    with pytest.raises(codec.CodecError, match="only JPEG, PNG and GIF"):
        strip_file(pillow_encode(photo(), "BMP"), "all", LIMITS)
    for format in "JPEG", "PNG":
        with pytest.raises(codec.DecodeError):
            strip_file(tagged(format)[:200], "all", LIMITS)
