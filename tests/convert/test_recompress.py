"""`recompress`, and its command."""

import os
from pathlib import Path

import numpy as np
import pytest

import codec
from tests.convert.pictures import animation, clip, logo, pillow_frames, screenshot
from tests.metadata.exiftool import read_tags
from tests.metadata.samples import tagged
from tests.support import photo, pillow_encode

SOURCES = {
    "jpeg": lambda: pillow_encode(photo()),
    "photograph": lambda: pillow_encode(photo(), "PNG", compress_level=0),
    "screenshot": lambda: pillow_encode(screenshot(), "PNG"),
    "logo": lambda: pillow_encode(logo(), "PNG"),
    "animation": lambda: animation(clip(), "PNG", duration=40, compress_level=0),
}


@pytest.mark.parametrize("effort", ["balanced", "best"])
@pytest.mark.parametrize("name", SOURCES)
def test_the_same_picture_gets_smaller_and_never_larger(name, effort):
    source = SOURCES[name]()
    data = codec.recompress(source, effort=effort)
    assert (len(data) < len(source), data[:2]) == (True, source[:2])
    before, after = pillow_frames(source, "RGBA"), pillow_frames(data, "RGBA")
    assert np.array_equal(before[0], after[0])
    assert before[1] == after[1]
    assert len(codec.recompress(data, effort="fast")) <= len(data)


@pytest.mark.parametrize("kind", ["JPEG", "PNG"])
def test_metadata_stays_unless_it_is_stripped(kind):
    source = tagged(kind)
    assert codec.info(codec.recompress(source)).metadata == codec.info(source).metadata
    for level in "private", "all":
        data = codec.recompress(source, strip=level)
        assert np.array_equal(codec.decode(data), codec.decode(source))
        assert "SECRET" not in str(tags := read_tags(data))
        assert ("IFD0:Copyright" in tags) == (level == "private")


@pytest.mark.parametrize(
    ("source", "options", "message"),
    [
        (lambda: pillow_encode(photo(), "GIF"), {}, "takes JPEG and PNG files, and this is GIF"),
        (lambda: b"<html>", {}, "not an image"),
        (lambda: SOURCES["jpeg"]()[:-900], {"strip": "all"}, "ends"),
        (lambda: SOURCES["logo"]()[:-90], {}, "ends"),
        (SOURCES["jpeg"], {"effort": "most"}, "effort must be"),
        (SOURCES["jpeg"], {"strip": True}, "strip must be"),
        (SOURCES["logo"], {"limits": codec.Limits(max_pixels=9)}, "max_pixels"),
    ],
)
def test_refusals(source, options, message):
    with pytest.raises(codec.CodecError, match=message):
        codec.recompress(source(), **options)


@pytest.fixture
def files(run):
    Path("d").mkdir()
    found = {"a.JPG": SOURCES["jpeg"](), "b.PNG": SOURCES["logo"]()}
    for name, data in found.items():
        Path("d", name).write_bytes(data)
        os.utime(Path("d", name), (10**9, 10**9))
    return found


@pytest.mark.parametrize(
    ("flags", "taken"), [("", "a.JPG"), ("-f png", "b.PNG"), ("--format jpeg,png", "a.JPG b.PNG")]
)
def test_a_folder_gives_its_png_only_when_asked(run, files, flags, taken):
    assert run(f"recompress d -o d --force {flags}").status == 0
    assert sorted(os.listdir("d")) == list(files)
    for name, data in files.items():
        assert Path("d", name).read_bytes() == (codec.recompress(data) if name in taken else data)
        assert Path("d", name).stat().st_mtime == 10**9


def test_a_png_under_the_name_of_a_jpeg_is_not_taken_unasked(run, files):
    Path("d/c.jpg").write_bytes(files["b.PNG"])
    done = run("recompress d -o out")
    assert (done.status, os.listdir("out"), "holds a PNG" in done.err) == (1, ["a.jpg"], True)
    assert run("recompress d -o all -f jpeg,png").status == 0
    assert sorted(os.listdir("all")) == ["a.jpg", "b.png", "c.png"]


def test_a_png_that_is_named_is_taken_and_keeps_its_format(run, files):
    assert run("recompress d/b.PNG -o c.png --effort best --strip all").status == 0
    assert Path("c.png").read_bytes() == codec.recompress(files["b.PNG"], effort="best")
    assert [run(f"recompress d/b.PNG -o e.{end}").status for end in ("jpg", "gif")] == [1, 2]
    assert sorted(os.listdir()) == ["c.png", "d"]
