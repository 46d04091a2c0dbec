"""One command makes a folder of all kinds of pictures fit for the web."""

import io
import os
from pathlib import Path

import numpy as np
import PIL.Image
import PIL.ImageCms
import PIL.ImageOps
import pytest

import codec
from tests.api.test_decode_profiles import ADOBE, SRGB, cmyk_file, ink_profile
from tests.convert.pictures import (
    animation,
    cartoon,
    clip,
    deep_photo,
    logo,
    pillow_frames,
    screenshot,
    tiff,
)
from tests.metadata.exiftool import read_tags, write_tags
from tests.support import photo, pillow_encode

SIDE = 100
COMMAND = (
    f"encode photos -o web --format auto --size {SIDE}x{SIDE} --profile srgb --strip private "
    "--target ssimulacra2=80 --skip-existing"
)


def phone_photo(format, **options):
    data = pillow_encode(photo(150, 200), format, icc_profile=ADOBE, **options)
    tags = {"GPSLatitude": 48.8577, "SerialNumber": "SECRET", "XMP-aux:OwnerName": "SECRET"}
    turned = {"Orientation#": 6} if format == "JPEG" else {}
    return write_tags(data, {**tags, **turned, "Copyright": "Kept"})


def heic_photo():
    pytest.importorskip("pillow_heif").register_heif_opener()
    return phone_photo("HEIF")


# Each with the formats that it may get, and its size. On a thumbnail a palette can match JPEG.
FILES = {
    "IMG_1.JPG": (lambda: phone_photo("JPEG", quality=95), "JPEG", (75, 100)),
    "IMG_2.HEIC": (heic_photo, "JPEG", (100, 75)),
    "IMG_3.avif": (lambda: phone_photo("AVIF"), "JPEG", (100, 75)),
    "print/inks.tif": (lambda: cmyk_file("TIFF", ink_profile()), "JPEG PNG", (100, 75)),
    "print/deep.tiff": (lambda: tiff(deep_photo(), iccprofile=ADOBE), "JPEG PNG", (100, 75)),
    "logo.png": (lambda: pillow_encode(logo(), "PNG"), "PNG", (100, 100)),
    "screen.bmp": (lambda: pillow_encode(screenshot()[:, :100], "BMP"), "PNG", (100, 96)),
    "small.jpg": (lambda: pillow_encode(photo(48, 64), quality=20), "JPEG", (64, 48)),
    "moving.gif": (lambda: animation(cartoon(), "GIF", duration=50), "PNG GIF", (32, 24)),
    "wide.webp": (lambda: animation(clip(3, 60, 120), "WEBP", duration=50), "PNG GIF", (100, 50)),
}


def in_srgb(data):
    """By Pillow and Little CMS."""
    picture = PIL.ImageOps.exif_transpose(PIL.Image.open(io.BytesIO(data)))
    profiles = map(io.BytesIO, (picture.info["icc_profile"], SRGB))
    return PIL.ImageCms.profileToProfile(picture, *profiles, outputMode="RGB")


def test_a_mixed_folder_becomes_fit_for_the_web(run):
    Path("photos/print").mkdir(parents=True)
    for name, (make, _, _) in FILES.items():
        Path("photos", name).write_bytes(make())
    Path("photos/IMG_1.MOV").write_bytes(b"\0\0\0\x14ftypqt  ")
    done = run(COMMAND)
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith("skipped photos/IMG_1.MOV: not a picture\n10 files, ")

    for name, (_, formats, size) in FILES.items():
        source = Path("photos", name).read_bytes()
        (path,) = Path("web").glob(f"{os.path.splitext(name)[0]}.*")
        data, picture = path.read_bytes(), PIL.Image.open(path)
        assert (picture.format in formats, picture.size) == (True, size), name
        assert picture.format == PIL.Image.registered_extensions()[path.suffix]
        assert "icc_profile" not in picture.info
        assert codec.info(data).durations == codec.info(source).durations
        wanted = codec.decode_frames(source, size=(SIDE, SIDE), profile="srgb", depth=8)
        found = pillow_frames(data, "RGBA" if wanted.shape[3] == 4 else "RGB")[0]
        scores = [codec.metrics.ssimulacra2(*pair) for pair in zip(wanted, found, strict=True)]
        assert np.mean(scores) >= (79 if "deep" in name else 80), name
        if name.startswith("IMG"):
            tags = read_tags(data)
            assert (tags["IFD0:Copyright"], tags.get("IFD0:Orientation", 1)) == ("Kept", 1)
            assert b"SECRET" not in data
            assert not [tag for tag in tags if "GPS" in tag]
        if name in ("IMG_1.JPG", "print/inks.tif"):
            expected = np.asarray(in_srgb(source).resize(size, PIL.Image.Resampling.LANCZOS))
            assert np.abs(found[0].mean(axis=(0, 1)) - expected.mean(axis=(0, 1))).max() < 1
            assert codec.metrics.psnr(expected, found[0]) > 30
        if name in ("small.jpg", "moving.gif"):
            assert len(data) <= len(source)

    assert run(COMMAND).out.endswith("0 after; 11 skipped, 0 warnings, 0 failures\n")
