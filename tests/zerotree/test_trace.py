import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec import ezw

SHAPIRO = [
    [63, -34, 49, 10, 7, 13, -12, 7],
    [-31, 23, 14, -13, 3, 4, 6, -1],
    [15, 14, 3, -12, 5, -7, 3, 9],
    [-9, -7, -14, 8, 4, -2, 3, 2],
    [-5, 9, -1, 47, 4, 6, -2, 2],
    [3, 0, -3, 2, 3, -2, 0, 4],
    [2, -3, 6, -4, 3, 6, 3, 6],
    [5, 11, 5, 6, 0, 3, -4, 4],
]


def test_shapiros_example():
    assert ezw.trace(SHAPIRO, 3, 2) == [
        ezw.Pass(32, "PNZTPTTTTZTTZZZZZPZZ", "1010"),
        ezw.Pass(16, "NPTTTTTTTTTTTZZZZ", "100110"),
    ]


@given(st.integers(1, 20), st.integers(1, 20), st.integers(0, 5), st.integers(1, 31))
def test_every_coefficient_is_found_once_at_its_threshold(height, width, levels, bits):
    rng = np.random.default_rng(bits)
    values = rng.integers(1 - 2**bits, 2**bits, (height, width)) // 2 ** rng.integers(
        0, bits, (height, width)
    )
    passes = ezw.trace(values, levels, 99)
    assert len(passes) == int(abs(values).max()).bit_length()
    for found in passes:
        new = values[abs(values) // found.threshold == 1]
        assert (found.symbols.count("P"), found.symbols.count("N")) == (sum(new > 0), sum(new < 0))
        known = abs(values[abs(values) >= found.threshold])
        assert found.refinement.count("1") == np.count_nonzero(known & found.threshold // 2)


@pytest.mark.parametrize(
    "arguments",
    [
        ([1, 2], 1, 1),
        ([[np.nan]], 1, 1),
        ([[2**31]], 1, 1),
        ([[1]], -1, 1),
        ([[1]], 1, 1.5),
        ([[]], 1, 1),
    ],
)
def test_bad_arguments(arguments):
    with pytest.raises(codec.CodecError):
        ezw.trace(*arguments)
