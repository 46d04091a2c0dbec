"""PNG, and the formats that are only read."""

import contextlib
import io

import numpy as np
import PIL.Image
import png
import pytest
import tifffile
from hypothesis import given

import codec
from tests.support import (
    corruptions,
    images,
    noise,
    photo,
    pillow_decode,
    pillow_encode,
    shared_files,
)


def read_with_pypng(data):
    width, height, rows, about = png.Reader(bytes=data).read()
    samples = np.array(list(rows)).reshape(height, width, -1)
    if about.get("palette") and about["planes"] == 1:
        return np.array(about["palette"])[samples[:, :, 0]]
    peak = 2 ** max(8, about["bitdepth"]) - 1
    pixels = samples * (peak // (2 ** about["bitdepth"] - 1))
    if "transparent" in about:
        pixels = np.dstack([pixels, (samples != about["transparent"]).any(axis=2) * peak])
    return pixels


@given(images(bits=(8, 16)))
def test_png_is_exact(case):
    image, _ = case
    data = codec.encode(image, "png")
    assert np.array_equal(read_with_pypng(data), np.atleast_3d(image))
    assert np.array_equal(codec.decode(data), image)


@pytest.mark.parametrize("path", shared_files("conformance/pngsuite/*.png"))
def test_pngsuite(path):
    if path.name.startswith("x"):
        with pytest.raises(codec.DecodeError):
            codec.decode(path)
    else:
        assert np.array_equal(np.atleast_3d(codec.decode(path)), read_with_pypng(path.read_bytes()))


def test_a_cut_png():
    data = codec.encode(photo(), "png")
    for length in 5, 20, 40, len(data) // 2, len(data) - 1:
        with pytest.raises(codec.TruncatedError):
            codec.decode(data[:length])
    with pytest.warns(codec.CodecWarning):
        assert np.array_equal(
            codec.decode(data[: len(data) // 2], truncated="partial")[:30], photo()[:30]
        )


@pytest.mark.parametrize("format", ["BMP", "PPM", "TIFF", "WEBP", "GIF"])
@pytest.mark.parametrize("mode", ["L", "RGB"])
def test_formats_through_pillow(format, mode):
    data = pillow_encode(PIL.Image.fromarray(photo(20, 30)).convert(mode), format)
    expected = PIL.Image.open(io.BytesIO(data))
    assert np.array_equal(
        codec.decode(data), expected.convert("RGB") if format == "GIF" else pillow_decode(data)
    )
    with pytest.raises(codec.DecodeError):
        codec.decode(data[: len(data) // 2])
    with pytest.raises(codec.LimitError):
        codec.decode(data, limits=codec.Limits(max_pixels=599))


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("format", ["BMP", "PPM", "TIFF", "WEBP", "GIF", "PNG"])
def test_corruption_gives_our_errors(format):
    for data in corruptions(pillow_encode(photo(4, 5), format), 300):
        with contextlib.suppress(codec.CodecError):
            pixels, about = (
                codec.decode(data, limits=codec.Limits(max_pixels=10**6)),
                codec.info(data),
            )
            assert pixels.shape[:2] == (about.height, about.width)


@pytest.mark.parametrize("planar", [False, True])
def test_deep_tiff_keeps_every_bit(planar):
    image, file = noise((5, 7, 3), 16), io.BytesIO()
    stored = np.moveaxis(image, 2, 0) if planar else image
    tifffile.imwrite(
        file,
        stored,
        photometric="rgb",
        planarconfig="separate" if planar else "contig",
        byteorder=">",
    )
    assert np.array_equal(codec.decode(file.getvalue()), image)


def test_deep_pnm_is_not_rescaled():
    image = noise((5, 7, 3), 12)
    binary = b"P6\n# note\n7 5\n4095\n" + image.astype(">u2").tobytes()
    text = b"P3 7 5 4095\n" + " ".join(map(str, image.ravel())).encode()
    for data in binary, text:
        assert np.array_equal(codec.decode(data), image)
        assert codec.info(data).bits == 12


@pytest.mark.parametrize(
    ("format", "image"),
    [
        ("GIF", photo()),
        ("BMP", photo()),
        ("TIFF", photo()),
        ("PPM", photo()),
        ("PPM", noise((96, 128), 16)),
    ],
)
def test_the_start_of_a_cut_file_can_be_read(format, image):
    data = pillow_encode(image, format, interlace=False)
    cut, whole = data[: len(data) * 2 // 3], codec.decode(data)
    with pytest.raises(codec.TruncatedError, match='truncated="partial"'):
        codec.decode(cut)
    with pytest.warns(codec.CodecWarning, match=f"ends at byte {len(cut)}"):
        part = codec.decode(cut, truncated="partial")
    first = slice(-30, None) if format == "BMP" else slice(30)  # BMP starts at the bottom
    assert np.array_equal(part[first], whole[first])


def test_a_cut_webp_is_called_cut():
    data = pillow_encode(photo(), "WEBP")
    with pytest.raises(codec.TruncatedError, match=f"byte 100 of {len(data)}"):
        codec.decode(data[:100])
