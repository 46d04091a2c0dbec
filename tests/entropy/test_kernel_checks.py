"""The entropy kernels with arguments that are wrong, or that change during the call."""

import contextlib
import io

import numpy as np
import PIL.Image
import pytest

import codec
from codec import _kernels, entropy
from codec._base.limits import NO_LIMITS
from codec._formats.gif.extensions import sub_blocks
from codec._formats.gif.writer import write_gif
from codec.entropy._frame import METHODS
from tests.changing import changing
from tests.support import noise, photo

NEIGHBOURS_SWAP = np.where(np.eye(256, k=1) + np.eye(256), 0, 0xFFFF).astype(np.uint16)
exact_and_lossy = pytest.mark.parametrize("costs", [None, NEIGHBOURS_SWAP], ids=["exact", "lossy"])


def read_gif(data):
    return np.asarray(PIL.Image.open(io.BytesIO(data)))


def read_codes(codes, bits, side):
    size = side.to_bytes(2, "little") * 2
    head = b"GIF89a" + size + bytes(3) + b"," + bytes(4) + size + bytes([0, bits])
    return read_gif(head + sub_blocks(codes) + b";")


@pytest.mark.parametrize("lossy", [0, 10])
@pytest.mark.parametrize(("colors", "index"), [(4, 200), (4, 4), (2, 3), (5, 7)])
def test_an_index_outside_the_palette_is_refused(colors, index, lossy):
    picture = codec.quantize(photo(), colors)
    picture.indices[:50] = index
    with pytest.raises(codec.CodecError):
        picture.to_gif(lossy=lossy)
    with pytest.raises(codec.CodecError, match=f"index {index} is not in the palette"):
        write_gif([picture.indices], picture.palette, lossy)


@exact_and_lossy
@pytest.mark.parametrize("index", [4, 5, 255])  # the clear code, the end code, and no code
@pytest.mark.parametrize("at", [0, 1, 500, -1])
def test_lzw_refuses_an_index_with_too_many_bits(costs, index, at):
    indices = noise(1000, 2)
    indices[at] = index
    with pytest.raises(codec.CodecError, match=f"index {index} in 2 bits"):
        _kernels.gif_lzw(indices, 2, costs)


@pytest.mark.parametrize(
    ("bits", "shape"),
    [(-1, (256, 256)), (1, (256, 256)), (9, (256, 256)), (8, (4, 4)), (8, (256, 4))],
)
def test_lzw_checks_its_format(bits, shape):
    with pytest.raises(codec.CodecError, match="kernels need"):
        _kernels.gif_lzw(np.zeros(9, np.uint8), bits, np.zeros(shape, np.uint16))


@exact_and_lossy
def test_lzw_of_changing_indices_is_valid_or_refused(costs):
    indices = noise(300 * 300, 2)
    with changing(indices, [indices.copy(), 3 - indices]):
        for _ in range(10):
            assert read_codes(_kernels.gif_lzw(indices, 2, costs), 2, 300).max() == 3
    with changing(indices, [indices.copy(), 200]):
        for _ in range(10):
            with contextlib.suppress(codec.CodecError):
                assert read_codes(_kernels.gif_lzw(indices, 2, costs), 2, 300).max() == 3


@pytest.mark.parametrize("method", METHODS)
def test_changing_symbols_give_data_that_decodes(method):
    symbols = noise(200_000, 3).astype(np.int64)
    with changing(symbols, [symbols.copy(), -(2**40)]):
        for _ in range(10):
            decoded = entropy.decode(entropy.encode(symbols, method))
            assert np.isin(decoded, [-(2**40), *range(8)]).all()


def encode_ranks(method, alphabet, counts, ranks, max_length=32):
    arrays = np.array(alphabet, np.uint64), np.array(counts, np.uint64), np.array(ranks, np.uint32)
    return _kernels.encode_array(method, *arrays, max_length)


@pytest.mark.parametrize(
    "arguments",
    [
        (-1, [5, 6], [1, 1], [0, 1]),
        (4, [5, 6], [1, 1], [0, 1]),
        (0, [5, 6], [1, 1], [0, 2]),
        (1, [5, 6], [1], [0, 1]),
        (0, [5, 6], [2, 0], [0, 1]),
        (2, [], [], [0]),
        (3, [5, 6], [1, 1], [0]),
        (0, [5, 6], [1, 1], [0, 1], 33),
        (0, [5, 6, 7], [1, 1, 1], [0, 1, 2], 1),
    ],
)
def test_ranks_that_do_not_fit_their_alphabet_are_refused(arguments):
    with pytest.raises(codec.CodecError):
        encode_ranks(*arguments)


@pytest.mark.parametrize("method", range(len(METHODS)))
def test_wrong_counts_only_cost_bits(method):
    ranks, out = noise(100_000, 2), np.empty(100_000, np.uint8)
    body = encode_ranks(method, range(4), [1, 1, 2, 4], ranks)
    _kernels.decode_array(method, body, out, 1, NO_LIMITS)
    np.testing.assert_array_equal(out, ranks)


@pytest.mark.parametrize(("method", "item_size"), [(4, 1), (0, 0), (0, -1), (0, 3), (0, 8)])
def test_decoding_checks_its_output(method, item_size):
    with pytest.raises(codec.CodecError, match="kernels need"):
        _kernels.decode_array(method, bytes(9), np.empty(12, np.uint8), item_size, NO_LIMITS)
