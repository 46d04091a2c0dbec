"""The bindings refuse whatever would take the core outside its memory."""

import numpy as np
import pytest

from codec import CodecError, _kernels
from tests.support import photo

IMAGE = photo(16, 20)
GREY = IMAGE[:, :, :1].copy()


def measure(strips, ssimulacra=False, planes=b"\7", means=(1, 3, 6), size=(16, 20)):
    pyramid = _kernels.SimilarityPyramid(ssimulacra, *size, planes, True)
    result = np.full(means, np.nan)
    pyramid.measure(strips, result)
    return result


def test_squared_error_needs_equal_lengths():
    with pytest.raises(CodecError):
        _kernels.squared_error(np.zeros(100, np.uint8), np.zeros(99, np.uint8))


@pytest.mark.parametrize("sizes", [(30, 29, 10), (29, 30, 10), (30, 30, 11), (0, 0, 0)])
@pytest.mark.parametrize(
    ("name", "dtype"), [("cie76", "f4"), ("ciede2000", "f4"), ("yiq_fixed", "i4")]
)
def test_a_difference_needs_a_pixel_for_each_result(name, dtype, sizes):
    a, b, out = map(np.zeros, sizes, ["u1", "u1", dtype])
    with pytest.raises(CodecError):
        getattr(_kernels, name)(a, b, out)


@pytest.mark.parametrize(
    "options",
    [
        {"planes": b""},
        {"planes": b"\7" * 7, "means": (7, 3, 6)},
        {"planes": b"\1\7", "means": (2, 3, 6)},
        {"planes": b"\1"},
        {"planes": b"\17", "ssimulacra": True},
        {"means": (1, 3, 5)},
        {"size": (16, 21)},
        {"size": (15, 20)},
        {"size": (17, 20)},
        {"size": (0, 20)},
        {"size": (16, 2**31)},
    ],
)
def test_a_pyramid_must_match_its_images(options):
    assert not measure([(IMAGE, IMAGE)]).any()
    with pytest.raises(CodecError):
        measure([(IMAGE, IMAGE)], **options)


@pytest.mark.parametrize("ssimulacra", [False, True])
@pytest.mark.parametrize(
    "reference",
    [None, IMAGE[1:], GREY, IMAGE[:, ::-1], IMAGE[:, :, 0], IMAGE.astype("u2"), IMAGE.astype("i4")],
)
def test_a_bad_reference_is_refused(ssimulacra, reference):
    with pytest.raises(CodecError):
        measure([(reference, IMAGE)], ssimulacra)


def test_a_pass_cannot_start_inside_another():
    pyramid, means = _kernels.SimilarityPyramid(False, 16, 20, b"\7", False), np.empty((1, 3, 6))

    def strips():
        pyramid.measure([(IMAGE, IMAGE)], means)
        yield IMAGE, IMAGE

    with pytest.raises(CodecError, match="one pass at a time"):
        pyramid.measure(strips(), means)
