"""The block kernels with arguments that are wrong, or that change during the call."""

import math

import numpy as np
import pytest

import codec
from codec import _kernels
from tests.cdc.reference import forge
from tests.changing import changing
from tests.support import noise

SETTINGS = {
    "format": "vq",
    "pixels": noise((20, 30, 3)),
    "bits": 8,
    "lowest": 1,
    "highest": 5,
    "effort": 0,
    "codebook_size": 16,
    "masking": 0.3,
    "threads": 1,
}


@pytest.mark.parametrize(
    "change",
    [
        {"format": "jpeg"},
        {"bits": 16},
        {"lowest": 0},
        {"highest": 6},
        {"lowest": 3, "highest": 2},
        {"effort": -1},
        {"effort": 3},
        {"codebook_size": 0},
        {"codebook_size": 4097},
        {"masking": math.nan},
    ],
)
def test_settings_are_checked(change):
    with pytest.raises(codec.CodecError, match="kernels need"):
        _kernels.BlockAnalysis(**SETTINGS | change)


@pytest.mark.parametrize(
    "rate",
    [(math.nan, 9, 1), (0, 9, 1), (8, math.nan, 1), (8, 0, 1), (8, math.inf, 1), (8, 9, math.nan)],
)
def test_rates_are_checked(rate):
    with pytest.raises(codec.CodecError, match="kernels need"):
        _kernels.BlockAnalysis(**SETTINGS).encode(*rate)


@pytest.mark.parametrize("format", ["btc", "vq", "fractal"])
def test_samples_that_outgrow_their_bits_still_give_a_file(format):
    image = noise((20, 30, 4), 1)
    data = codec.encode(image, format, bits=1)
    image[3:9] = 255
    analysis = _kernels.BlockAnalysis(**SETTINGS | {"format": format, "pixels": image, "bits": 1})
    decoded = codec.decode(forge(data, analysis.encode(8, 9, 1)))
    np.testing.assert_array_equal(decoded[4:8], 1)
    np.testing.assert_array_equal(decoded[:, :, 3], image[:, :, 3].clip(0, 1))


def test_changing_alpha_gives_a_file_that_decodes():
    first, second = noise((300, 400, 2)), noise((300, 400, 2), seed=1) // 16
    image = first.copy()
    with changing(image, [first, second]):
        files = [codec.encode(image, "btc", block=32, effort="fast") for _ in range(8)]
    for data in files:
        alpha = codec.decode(data)[:, :, 1]
        assert ((alpha == first[:, :, 1]) | (alpha == second[:, :, 1])).all()
