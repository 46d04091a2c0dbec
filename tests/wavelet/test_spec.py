"""docs/spec/wavelet.md is enough: a decoder written from it gives the kernels' pixels."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import codec
from tests.support import images, noise, photo
from tests.wavelet import reference
from tests.wavelet.support import MODELS, in_tiles

STORED = sorted(Path(__file__).parents[1].glob("stored/wavelet-*.cdc"))


def check(data):
    decoded, pixels = reference.decode(data), codec.decode(data)
    assert decoded.pixels.dtype == pixels.dtype
    assert np.array_equal(decoded.pixels, pixels)
    return decoded


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_stored_files(path):
    check(path.read_bytes())


@pytest.mark.parametrize("model", MODELS)
@settings(max_examples=25)
@given(
    images(bits=(1, 8, 11, 16), max_side=21),
    st.sampled_from([None, 0, 1, 3, 8]),
    st.sampled_from([1, 60, 100]),
    st.sampled_from(["psnr", "perceptual"]),
)
def test_any_picture(model, case, levels, quality, tune):
    image, bits = case
    options = MODELS[model] | ({} if model == "lossless" else {"quality": quality, "tune": tune})
    check(codec.encode(image, "wavelet", bits=bits, levels=levels, **options))


def test_the_filter_joins_its_windows():
    for size in (263, 12), (12, 317):
        (layer,) = check(codec.encode(photo(*size), "wavelet", effort="best", quality=40)).layers
        assert all(layer.header.strength)


@pytest.mark.parametrize("model", MODELS)
def test_the_largest_indices(model):
    image = np.zeros((40, 40, 3), np.uint16)
    image[17, 21] = image[30:, 30:, 1] = 65535  # where nothing is expected, so they take escapes
    image[:12] = noise((12, 40, 3), 16)
    options = MODELS[model] | ({} if model == "lossless" else {"bpp": 100})
    check(codec.encode(image, "wavelet", levels=8, **options))


def check_budget(data):
    """Every part but "parameters", which is what is left of the payload."""
    decoded, budget = check(data), codec.bit_budget(data)
    names = {"alpha": "alpha", "masking": "masking", "low band": "LL"}
    names |= {f"level {level + 1}": level for level in range(8)}
    for name, key in names.items():
        # The kernels round to a whole bit at each end of a part's stretch in a tile.
        assert abs(budget.get(name, 0) - decoded.bits[key]) < len(decoded.layers[0].tiles), name
    assert sum(budget.values()) == 8 * len(data)
    return decoded


@pytest.mark.parametrize("model", MODELS)
def test_bit_budget(model):
    image = np.dstack([photo(70, 60), noise((70, 60), 2)])
    decoded = check_budget(codec.encode(image, "wavelet", levels=3, **MODELS[model]))
    assert {key for key, bits in decoded.bits.items() if bits > 4} >= {"alpha", "LL", 0, 1, 2}
    assert (decoded.bits["masking"] > 4) == (model != "lossless")


def test_stripes_with_alpha():
    image = np.zeros((290, 2048, 2), np.uint8)
    image[220:, :150] = photo(70, 150)[:, :, :2]  # across row 256, where the stripes meet
    decoded = check_budget(codec.encode(image, "wavelet"))
    assert [len(layer.tiles) for layer in decoded.layers] == [2, 2]


@pytest.mark.parametrize("model", ["lossless", "trellis"])
def test_tiles_with_alpha(model):
    image = np.zeros((290, 513, 2), np.uint8)  # the last tiles are one pixel wide
    image[220:, 220:290] = image[:70, -70:] = photo(70, 70)[:, :, :2]
    decoded = check_budget(in_tiles(image, **MODELS[model]))
    assert [len(layer.tiles) for layer in decoded.layers] == [6, 6]
