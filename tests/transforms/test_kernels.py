"""The transforms' bindings refuse what the kernels cannot take."""

import numpy as np
import pytest

import codec
from codec import _kernels

HAAR = np.int32([[1, 1], [1, -1]]) * round(2**27.5)


def zeros(*shape):
    return np.zeros(shape, np.int32)


@pytest.mark.parametrize(
    ("samples", "levels"),
    [(zeros(0, 4), 1), (zeros(4, 0), 1), (None, 1), (zeros(4, 4), -1), (zeros(4, 4), 40)],
)
@pytest.mark.parametrize("inverse", [False, True])
def test_odd_planes_and_levels(samples, levels, inverse):
    with pytest.raises(codec.CodecError, match="the kernels need"):
        _kernels.lift_plane(samples, True, levels, inverse)
    with pytest.raises(codec.CodecError, match="the kernels need"):
        _kernels.filter_plane(samples, HAAR, levels, inverse)


@pytest.mark.parametrize("taps", [None, zeros(1, 2), zeros(2, 0), zeros(2, 3), zeros(2, 130)])
def test_odd_filters(taps):
    with pytest.raises(codec.CodecError, match="the kernels need"):
        _kernels.filter_plane(zeros(4, 4), taps, 1, False)
