"""The zerotree kernels with arguments that are wrong, or that change during the call."""

import numpy as np
import pytest

import codec
from codec import _kernels
from tests.cdc.reference import forge, parse
from tests.changing import changing
from tests.support import noise, photo


@pytest.fixture(scope="module")
def parameters():
    return parse(codec.encode(photo(20, 30), "ezw")).parameters


@pytest.mark.parametrize(
    "head", [("jpeg", 30, 20, 3), ("ezw", 0, 20, 3), ("ezw", 30, -1, 3), ("ezw", 30, 20, 5)]
)
def test_a_stream_needs_a_format_and_a_shape(parameters, head):
    with pytest.raises(codec.CodecError, match="kernels need"):
        _kernels.Zerotree(*head, parameters)


@pytest.mark.parametrize("shape", [(21, 30, 3), (20, 29, 3), (20, 30, 1), (20, 30, 4)])
def test_the_image_must_have_the_shape_of_the_stream(parameters, shape):
    with pytest.raises(codec.CodecError, match="kernels need"):
        _kernels.Zerotree("ezw", 30, 20, 3, parameters).encode(noise(shape), 8, 1000, 0)


@pytest.mark.parametrize(
    ("shape", "levels", "passes"),
    [((0, 4), 1, 1), ((4, 4), 11, 1), ((4, 4), -1, 1), ((4, 4), 1, -1)],
)
def test_a_trace_checks_its_arguments(shape, levels, passes):
    with pytest.raises(codec.CodecError):
        _kernels.trace_ezw(np.ones(shape, np.int32), levels, passes)


def test_samples_that_outgrow_their_bits_count_as_the_peak():
    image = noise((20, 30, 3), 5)
    data = codec.encode(image, "spiht", bits=5, lossless=True)
    image[3:9] = 255
    stream = _kernels.Zerotree("spiht", 30, 20, 3, parse(data).parameters).encode(image, 5, 9999, 0)
    np.testing.assert_array_equal(codec.decode(forge(data, stream)), image.clip(0, 31))


@pytest.mark.parametrize("format", ["ezw", "spiht"])
def test_a_changing_image_gives_a_file_that_decodes(format):
    image = photo().copy()
    with changing(image, [photo(), 255 - photo()]):
        for _ in range(3):
            decoded = codec.decode(codec.encode(image, format, lossless=True))
            assert ((decoded == photo()) | (decoded == 255 - photo())).all()
