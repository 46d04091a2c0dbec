import numpy as np
import pytest
import scipy.fft

import codec
from codec import transforms
from tests.support import noise


def test_dct_matches_scipy(tier):
    blocks = noise((3, 5, 8, 8)) - 128.0
    expected = scipy.fft.dctn(blocks, axes=(-2, -1), norm="ortho")
    assert np.allclose(transforms.dct8x8(blocks), expected, atol=1e-3)
    assert np.allclose(transforms.idct8x8(expected), blocks, atol=1e-3)


def test_quantisation_rounds_halves_away_from_zero(tier):
    values, table = noise((7, 8, 8), 11) - 1024.0, noise((8, 8), 4) + 1
    expected = np.sign(values) * np.floor(np.abs(values) / table + 0.5)
    quantized = transforms.quantize_blocks(values, table)
    assert np.array_equal(quantized, expected)
    assert np.array_equal(transforms.dequantize_blocks(quantized, table), expected * table)


def test_zigzag_walks_the_diagonals():
    order = sorted(np.ndindex(8, 8), key=lambda at: (sum(at), at[sum(at) % 2 == 0]))
    blocks = noise((2, 8, 8))
    assert transforms.zigzag(blocks)[1].tolist() == [blocks[1][at] for at in order]
    assert np.array_equal(transforms.unzigzag(transforms.zigzag(blocks)), blocks)


@pytest.mark.parametrize("blocks", [np.zeros((16, 16)), np.full((8, 8), np.nan)])
def test_bad_blocks_raise(blocks):
    with pytest.raises(codec.CodecError):
        transforms.dct8x8(blocks)
