"""Writing RGB and CMYK, against libjpeg."""

import io

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from click.testing import CliRunner

import codec
from codec._cli import cli
from tests.support import photo, pillow_encode

RGB = photo(61, 83)
CMYK = np.dstack([255 - RGB, RGB[::-1, :, 1] // 2])
BOTH = pytest.mark.parametrize(
    ("space", "image"), [("rgb", RGB), ("cmyk", CMYK)], ids=["rgb", "cmyk"]
)


def decode(data, space):
    return codec.decode(data, mode=space.upper())


def psnr(a, b):
    return 10 * np.log10(255**2 / np.mean((a.astype(float) - b) ** 2))


def profile(space):
    return bytes(12) + b"prtr" + space + bytes(16) + b"acsp" + bytes(100)


@BOTH
@pytest.mark.parametrize(
    "options",
    [{"effort": "fast"}, {"restart_interval": 3}, {"effort": "best"}, {"tune": "psnr"}],
    ids=str,
)
def test_libjpeg_reads_the_same(space, image, options):
    data = codec.encode(image, space=space, quality=90, **options)
    opened = PIL.Image.open(io.BytesIO(data))
    assert (opened.mode, opened.info["adobe_transform"]) == (space.upper(), 0)
    assert np.array_equal(np.asarray(opened), decode(data, space))
    assert psnr(image, decode(data, space)) > 35


@BOTH
def test_smaller_than_libjpeg(space, image):
    file = io.BytesIO()
    source = PIL.Image.frombytes(space.upper(), image.shape[1::-1], image.tobytes())
    source.save(file, "JPEG", quality=80, keep_rgb=True, optimize=True)
    theirs = psnr(image, np.asarray(PIL.Image.open(file)))
    data = codec.encode(source, space=space, target=("psnr", theirs), tune="psnr")
    assert theirs <= psnr(image, decode(data, space)) < theirs + 0.2
    assert len(data) < 0.95 * len(file.getvalue())


@pytest.mark.parametrize(
    ("space", "image"), [("rgb", RGB), ("cmyk", CMYK), ("lab", RGB)], ids=range(3)
)
def test_a_budget_is_filled(space, image):
    assert 2850 < len(codec.encode(image, space=space, max_bytes=3000)) <= 3000


@BOTH
@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
def test_lossless(space, image, entropy):
    data = codec.encode(image, space=space, lossless=True, entropy=entropy)
    assert np.array_equal(decode(data, space), image)


def test_twelve_bits():
    data = codec.encode(CMYK.astype(np.uint16) * 16, space="cmyk", bits=12, quality=90)
    assert np.array_equal(4095 - imagecodecs.jpeg8_decode(data), decode(data, "cmyk"))
    assert psnr(CMYK, decode(data, "cmyk") / 16) > 35


def test_each_ink_has_its_table():
    tables = np.arange(1, 5)[:, None, None] * np.ones((8, 8), int)
    data = codec.encode(CMYK, space="cmyk", qtables=tables)
    assert np.array_equal(codec.jpeg.read_coefficients(data).qtables, tables)


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (RGB, {"space": "cmyk"}, "four inks"),
        (PIL.Image.new("RGBA", (8, 8)), {"space": "cmyk"}, "mode CMYK"),
        (CMYK, {"space": "rgb"}, "alpha"),
        (RGB, {"space": "hsv"}, "space"),
        (RGB, {"space": "rgb", "subsampling": "4:2:0"}, "4:4:4"),
        (RGB, {"space": "lab", "subsampling": "4:1:1"}, "4:2:0"),
        (RGB, {"space": "lab", "lossless": True}, "cannot honour space"),
        (RGB, {"space": "ycbcr", "lossless": True}, "cannot honour space"),
        (RGB, {"space": "rgb", "hierarchical": 2}, "cannot honour space"),
    ],
)
def test_what_cannot_be_honoured_raises(image, options, message):
    with pytest.raises(codec.CodecError, match=message):
        codec.encode(image, **options)


@pytest.mark.parametrize(("space", "image"), [("cmyk", CMYK), ("lab", RGB)], ids=range(2))
def test_a_profile_must_fit(space, image):
    with pytest.warns(codec.CodecWarning, match="does not fit"):
        data = codec.encode(image, space=space, metadata=codec.Metadata(profile(b"RGB ")))
    assert codec.info(data, mode=space.upper()).metadata.icc is None


@pytest.mark.parametrize("asked", [{"space": "cmyk"}, {"mode": "CMYK"}], ids=str)
def test_transcode_keeps_inks_and_their_profile(asked):
    source = codec.encode(CMYK, space="cmyk", quality=98, metadata=codec.Metadata(profile(b"CMYK")))
    data = codec.transcode(source, "jpeg", crop=(0, 0, 40, 30), quality=95, **asked)
    assert psnr(CMYK[:30, :40], decode(data, "cmyk")) > 38
    assert codec.info(data, mode="CMYK").metadata.icc == profile(b"CMYK")
    for format in "auto", ("jpeg", "png"):
        with pytest.raises(codec.CodecError):
            codec.transcode(source, format, **asked)
    with pytest.raises(codec.CodecError, match="does not store CMYK"):
        codec.transcode(pillow_encode(RGB), "jpeg", **asked)


@pytest.mark.parametrize(("space", "mode"), [("cmyk", "CMYK"), ("lab", "LAB")])
def test_the_flag(tmp_path, space, mode):
    (source := tmp_path / "in.jpg").write_bytes(codec.encode(CMYK, space="cmyk"))
    arguments = ["encode", str(source), "-o", str(tmp_path / "out.jpg"), "--space", space]
    assert CliRunner().invoke(cli, arguments).exit_code == 0
    assert codec.decode(tmp_path / "out.jpg", mode=mode).shape[:2] == CMYK.shape[:2]


@pytest.mark.parametrize("transform", [0, 1, 2, 7])
def test_any_adobe_transform_of_four_components_is_ycck(transform):
    data = bytearray(codec.encode(CMYK, space="cmyk"))
    data[data.index(b"Adobe") + 11] = transform
    assert np.array_equal(decode(data, "cmyk"), np.asarray(PIL.Image.open(io.BytesIO(data))))
