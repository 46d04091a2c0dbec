import numpy as np
import pytest
from scipy.special import betainc

from codec import CodecError, color
from tests.support import noise


def test_gradient_is_the_largest_singular_value_of_the_derivatives():
    lab = color.convert(noise((6, 7, 3)), "lab")
    magnitude, direction = color.gradient(lab, source="lab", chroma_weight=0.2)
    dy, dx = np.gradient(lab * (1, 0.2, 0.2), axis=(0, 1))
    _, sizes, axes = np.linalg.svd(np.stack([dx, dy], axis=-1))
    np.testing.assert_allclose(magnitude, sizes[..., 0])
    np.testing.assert_allclose(direction, np.degrees(np.arctan(axes[..., 0, 1] / axes[..., 0, 0])))


def test_gradient_of_one_column():
    magnitude, direction = color.gradient(np.array([[[255] * 3], [[0] * 3]], np.uint8))
    np.testing.assert_allclose([magnitude.ravel(), direction.ravel()], [[100, 100], [90, 90]])


def test_packing():
    assert color.pack_lab([50, 0, 0]) == 250 << 22 | 650 << 11 | 800
    assert color.unpack_lab(color.pack_lab([120, -200, 200])).tolist() == [100, -130, 160]
    lab = color.convert(noise((100, 100, 3)), "lab")
    errors = np.linalg.norm(color.unpack_lab(color.pack_lab(lab)) - lab, axis=-1)
    assert 0.15 < errors.max() <= 0.174


@pytest.mark.parametrize(
    ("hues", "expected"),
    [
        ([355, 5], 180),
        ([175, 185], 0),
        ([5, 185], 95),
        ([175, 355], 85),
        ([45], 225),
        ([], 0),
        ([*range(5, 360, 10), *range(45, 360, 10)], 20),
    ],
)
def test_hue_shift(hues, expected):
    greys = [[50, 0, 100]] * 9
    assert color.hue_shift([[50, 20, hue] for hue in hues] + greys, bins=36) == expected


def test_hue_step():
    np.testing.assert_allclose(
        color.hue_step([0, 10, 50, 134, 300]), [360, 238, 109.52, 19.75, 0.5], atol=0.005
    )
    chroma = np.linspace(0, 240, 50)
    expected = 0.5 + 359.5 * betainc(0.5, 2.5, 1 - chroma / 240)
    np.testing.assert_allclose(color.hue_step(chroma, extreme_lightness=True), expected)


@pytest.mark.parametrize(
    ("function", "values", "message"),
    [
        (color.gradient, noise((4, 3)), "needs an image"),
        (color.pack_lab, [np.nan, 0, 0], "NaN"),
        (color.unpack_lab, 2**31, "whole numbers"),
        (color.unpack_lab, 1.5, "whole numbers"),
        (color.hue_shift, [1, 2], "shape"),
        (color.hue_step, -1, "negative"),
    ],
)
def test_bad_input(function, values, message):
    with pytest.raises(CodecError, match=message):
        function(values)
