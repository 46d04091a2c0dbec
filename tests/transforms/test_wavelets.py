import numpy as np
import pytest
import pywt
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec.transforms import dwt2, idwt2, klt
from tests.support import noise, photo


def layout(low, details):
    horizontal, vertical, diagonal = details
    return np.block([[low, vertical], [horizontal, diagonal]])


@pytest.mark.parametrize("wavelet", ["haar", "db2", "db20", "sym5", "coif3", "bior3.5", "rbio4.4"])
def test_other_filters_match_periodization(tier, wavelet):
    image = noise((24, 40))
    low, details = pywt.dwt2(image.astype(float), wavelet, "periodization")
    expected = layout(layout(*pywt.dwt2(low, wavelet, "periodization")), details)
    np.testing.assert_allclose(dwt2(image, wavelet, 2), expected, atol=1e-3)
    np.testing.assert_allclose(idwt2(expected, wavelet, 2), image, atol=1e-3)


@pytest.mark.parametrize(("wavelet", "margin"), [("bior4.4", 2), ("bior2.2", 1)])
@pytest.mark.parametrize("shape", [(24, 40), (17, 23), (2, 3)])
def test_lifting_matches_reflection(tier, wavelet, margin, shape):
    image = noise(shape)
    expected = image.astype(float)
    for _ in range(2):
        low, high = (band[margin:] for band in pywt.dwt(expected, wavelet, "reflect", axis=0))
        expected = np.vstack([low[: (len(expected) + 1) // 2], high[: len(expected) // 2]]).T
    np.testing.assert_allclose(dwt2(image, wavelet), expected, atol=0.05)
    np.testing.assert_allclose(idwt2(expected, wavelet), image, atol=0.05)


@given(
    st.tuples(st.integers(1, 40), st.integers(1, 40), st.integers(1, 3)),
    st.sampled_from(["9/7", "5/3", "haar", "db7", "bior1.3"]),
    st.integers(0, 10),
    st.sampled_from([1e-20, 1, 1e20]),
)
def test_round_trip_at_any_size_and_scale(shape, wavelet, levels, scale):
    image = (noise(shape) - 100.0) * scale
    np.testing.assert_allclose(
        idwt2(dwt2(image, wavelet, levels), wavelet, levels), image, atol=0.02 * scale
    )


@pytest.mark.parametrize("wavelet", ["9/7", "5/3", "sym4"])
def test_a_flat_image_of_odd_size_has_no_detail(wavelet):
    expected = np.zeros((37, 51))
    expected[:5, :7] = 8
    np.testing.assert_allclose(dwt2(np.ones((37, 51)), wavelet, 3), expected, atol=2e-3)


def test_klt_matches_the_singular_vectors():
    image = photo()
    components, axes, mean = klt(image)
    _, singular, expected = np.linalg.svd(
        (image - image.mean(axis=(0, 1))).reshape(-1, 3), full_matrices=False
    )
    np.testing.assert_allclose(abs(axes @ expected.T), np.eye(3), atol=1e-9)
    np.testing.assert_allclose(np.linalg.norm(components, axis=(0, 1)), singular)
    np.testing.assert_allclose(components @ axes + mean, image, atol=1e-9)


@pytest.mark.parametrize(
    "call",
    [
        lambda: dwt2([1, 2]),
        lambda: dwt2([[np.inf]]),
        lambda: dwt2([[1j]]),
        lambda: dwt2([[1]], "nope"),
        lambda: idwt2([[1]], levels=-1),
        lambda: klt(np.zeros((4, 4))),
    ],
)
def test_bad_arguments(call):
    with pytest.raises(codec.CodecError):
        call()
