"""Colours that cICP, gAMA or cHRM give stay so in formats that hold only a profile."""

import io

import numpy as np
import PIL.Image
import pytest
from PIL import ImageCms

import codec
from tests.convert.pictures import png
from tests.metadata.exiftool import read_tags
from tests.support import largest_error, photo

P3, HDR, LINEAR = {"cicp": (12, 13, 0, 1)}, {"cicp": (9, 16, 0, 1)}, {"gamma": 1}


def marked(image, color):
    return png(image, metadata=codec.Metadata(color=color))


@pytest.mark.parametrize("format", ["webp", "tiff"])
@pytest.mark.parametrize("color", [P3, LINEAR], ids=str)
def test_a_profile_takes_their_place(format, color):
    source = marked(photo(), color)
    with pytest.warns(codec.CodecWarning, match="cannot hold .* an ICC profile of the same"):
        data = codec.transcode(source, format, lossless=True)
    image = PIL.Image.open(io.BytesIO(data))
    profile = io.BytesIO(image.info["icc_profile"])
    shown = np.asarray(ImageCms.profileToProfile(image, profile, ImageCms.createProfile("sRGB")))
    assert largest_error(shown, codec.decode(source, profile="srgb")) <= 1
    assert largest_error(shown, photo()) > 5
    assert read_tags(data)["ICC_Profile:ProfileDescription"] == "From colour marks"


def test_auto_keeps_a_wide_gamut_in_a_jpeg():
    with pytest.warns(codec.CodecWarning, match="JPEG cannot hold cICP"):
        about = codec.info(codec.transcode(marked(photo(200, 200), P3), quality=60))
    assert about.format == "jpeg"
    assert len(about.metadata.icc) < 1000


@pytest.mark.parametrize(("channel", "color"), [(slice(3), HDR), (1, LINEAR)])
def test_auto_makes_no_jpeg_of_colours_that_it_would_lose(channel, color):
    image = photo(200, 200)[:, :, channel]
    assert codec.info(codec.transcode(png(image), quality=60)).format == "jpeg"
    about = codec.info(codec.transcode(marked(image, color), quality=60))
    assert about.metadata == codec.Metadata(color=color)
