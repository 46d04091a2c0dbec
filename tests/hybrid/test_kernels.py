"""The hybrid kernels refuse what they cannot follow, and survive pixels that change."""

from unittest import mock

import numpy as np
import pytest

import codec
from codec import _kernels
from tests.changing import changing
from tests.hybrid.lossy import blocks_file
from tests.hybrid.pictures import page
from tests.support import noise, photo

NAN = float("nan")
IMAGE = photo(16, 24)


def changed(settings, changes):
    """The settings, with some values of them or of their own dictionaries replaced."""
    return settings | {
        name: settings[name] | value if isinstance(value, dict) else value
        for name, value in changes.items()
    }


def encode_with(changes, image=IMAGE, **options):
    kernel = _kernels.hybrid_encode

    def changing_the_recipe(pixels, bits, settings, *rest):
        return kernel(pixels, bits, changed(settings, changes), *rest)

    with mock.patch.object(_kernels, "hybrid_encode", changing_the_recipe):
        return blocks_file(image, 4, **options)


@pytest.mark.parametrize(
    "changes",
    [
        {"header": {"tile_roots": (0, 1)}},
        {"header": {"tile_roots": (1, 65)}},
        {"header": {"tile_roots": (23, 23)}},
        {"header": {"tools": -1}},
        {"header": {"tools": 1 << 20}},
        {"header": {"step": 0}},
        {"header": {"step": 8192}},
        {"header": {"zoom": 8}},
        {"header": {"zoom": 0, "center": 1}},
        {"header": {"zoom": 1, "center": 32768}},
        {"header": {"matrix": (256 * np.eye(3, dtype=int)).tolist()}},
        {"header": {"curves": np.full((3, 8), 128).tolist()}},
        {"header": {"curves": np.full((3, 8), -127).tolist()}},
        {"header": {"map_bits": 2}},
        {"header": {"map_bits": 7}},
        {"header": {"masking_gains": [0, 32]}},
        {"header": {"shrink": [32, 0]}},
        {"header": {"deblock": [0, -1]}},
        {"analysis": np.full((3, 3), NAN).tolist()},
        {"analysis": np.full((3, 3), 1e9).tolist()},
        {"rate_weights": [0.3, NAN]},
        {"rate_weights": [1e38, 0.3]},
        {"surcharge": NAN},
        {"estimate": [0, -1]},
        {"effort": {"direction_stride": -1}},
        {"effort": {"glance_stride": 65}},
        {"effort": {"settled": 0}},
        {"effort": {"resettled": 0}},
        {"effort": {"block_margin": NAN}},
    ],
    ids=lambda changes: str(changes)[:48].replace(" ", ""),
)
def test_a_bad_recipe_is_refused(changes):
    with pytest.raises(ValueError, match="a recipe within its ranges"):
        encode_with(changes)


COUNTS = ("refined", "varied", "turned", "splits", "copies", "least_flat_split")


@pytest.mark.parametrize("image", [IMAGE, page(16, 24)], ids=["photograph", "copies"])
@pytest.mark.parametrize(
    "changes",
    [
        {"effort": dict.fromkeys(COUNTS, -1)},
        {"effort": dict.fromkeys((*COUNTS[:-1], "settled", "resettled"), 1000)},
        {"effort": {"split_margin": NAN, "split_slack": NAN}},
        {"effort": {"split_margin": -5, "split_slack": -1e30}},
        {"rate_weights": [0, 0], "estimate": [0, 0]},
        {
            "header": {"map_bits": 3, "masking_gains": [1, 1]},
            "masking": {"weights": [NAN, 1e38, -1], "slope": 1e38, "stickiness": NAN},
        },
    ],
    ids=["none", "all", "nan", "negative", "free bits", "masking"],
)
def test_an_odd_recipe_that_is_taken_gives_a_sound_file(changes, image):
    assert (
        codec.metrics.psnr(image, codec.decode(encode_with(changes, image, effort="balanced"))) > 20
    )


def test_only_a_hybrid_file_has_planes():
    file = _kernels.CdcFile(codec.encode(IMAGE, "wavelet"), codec.Limits())
    with pytest.raises(codec.CodecError, match="no blocks to show"):
        _kernels.hybrid_dump(file)


def test_pixels_that_change_give_a_file_that_decodes():
    image = page(40, 64)
    with changing(image, [noise(image.shape), page(40, 64), 0]):
        files = [blocks_file(image, 4) for _ in range(5)]
    assert {codec.decode(data).shape for data in files} == {image.shape}
