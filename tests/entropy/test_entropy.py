"""codec.entropy: round trips, efficiency, the specification and damage."""

import contextlib
import functools
import heapq
import io
import math

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import codec
from codec import entropy
from codec.entropy._frame import METHODS, pack, unpack
from tests.blocks.reference import Stream
from tests.support import corruptions, photo

MILLION = 10**6
SOURCES = {
    "rare ones": lambda rng: rng.random(MILLION) < 0.02,
    "rare zeros": lambda rng: rng.random(MILLION) > 0.02,
    "geometric": lambda rng: rng.geometric(0.3, MILLION),
    "bytes": lambda rng: rng.integers(0, 256, MILLION, np.uint8),
    "laplace": lambda rng: np.rint(rng.laplace(0, 20, MILLION)).astype(np.int16),
    "wide normal": lambda rng: np.rint(rng.normal(0, 1000, MILLION)).astype(np.int32),
    "16 bits": lambda rng: rng.integers(0, 65536, MILLION, np.uint16),
}


@pytest.fixture(params=METHODS)
def method(request):
    return request.param


def sample():
    return photo(12, 20).astype(np.int16) // 16 - 5


def forged(data, **changes):
    return pack(unpack(memoryview(data))._replace(**changes))


def assert_round_trip(symbols, method, **options):
    decoded = entropy.decode(entropy.encode(symbols, method, **options))
    np.testing.assert_array_equal(decoded, symbols, strict=True)


def read_alphabet(data):
    """The stream after the alphabet, and the alphabet, by docs/spec/entropy.md."""
    stream = Stream(bytes(unpack(memoryview(data)).body))
    gaps = [stream.number("gap") + 1 for _ in range(stream.number("size"))]
    return stream, np.cumsum(gaps) - 1


def code_lengths(data):
    stream, alphabet = read_alphabet(data)
    return stream, np.cumsum([stream.number("length") for _ in alphabet])


def plain_bits(stream):
    return "".join(f"{byte:08b}" for byte in stream.data[stream.read :])


@given(
    arrays.arrays(
        arrays.integer_dtypes() | arrays.unsigned_integer_dtypes() | arrays.boolean_dtypes(),
        arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=9),
    )
)
def test_any_array_comes_back(method, symbols):
    assert_round_trip(symbols, method)
    assert_round_trip(symbols.T, method)


@pytest.mark.parametrize("dtype", ["i1", "u1", ">i2", "<u2", "i4", ">u4", "i8", ">i8", "u8"])
def test_extreme_values_come_back(method, dtype):
    limits = np.iinfo(dtype)
    for values in [limits.min, limits.max], [limits.max, limits.max - 1], [limits.min] * 2:
        assert_round_trip(np.array(values * 200, dtype)[::-3], method)


@pytest.mark.parametrize("distinct", [3, 300, 70000])
def test_long_arrays_come_back(method, distinct):
    """They fill the LZW dictionary, and the largest alphabet needs two symbols a rank."""
    rng = np.random.default_rng(0)
    assert_round_trip(
        rng.permutation(np.arange(700000 if distinct == 3 else 150000) % distinct), method
    )


def test_lists_and_bytes_are_symbols(method):
    assert entropy.decode(entropy.encode([[1, -2]], method)).tolist() == [[1, -2]]
    assert entropy.decode(entropy.encode(b"abracadabra", method)).tobytes() == b"abracadabra"
    assert entropy.decode(entropy.encode([], method)).shape == (0,)


def test_bits_per_symbol():
    assert entropy.bits_per_symbol(np.arange(-8, 8) * 10**15) == 4
    assert entropy.bits_per_symbol([5] * 9) == entropy.bits_per_symbol([]) == 0
    grey = photo()[:, :, 0]
    assert entropy.bits_per_symbol(grey) == pytest.approx(PIL.Image.fromarray(grey).entropy())


@pytest.mark.parametrize("source", SOURCES)
def test_arithmetic_coding_is_within_half_a_percent_of_the_entropy(source):
    symbols = SOURCES[source](np.random.default_rng(0))
    data = entropy.encode(symbols, "arithmetic")
    assert 1 < 8 * len(data) / (MILLION * entropy.bits_per_symbol(symbols)) < 1.005
    np.testing.assert_array_equal(entropy.decode(data), symbols)


def least_bits(counts, limit):
    """By dynamic programming over the levels of the tree, not by package-merge."""
    counts = sorted(counts, reverse=True)

    @functools.cache
    def cost(placed, nodes, depth):
        if placed == len(counts):
            return 0
        if nodes == 0 or depth > limit:
            return math.inf
        deeper = cost(placed, min(2 * nodes, len(counts)), depth + 1)
        return min(deeper, depth * counts[placed] + cost(placed + 1, nodes - 1, depth))

    return cost(0, 2, 1)


@given(st.lists(st.floats(0, 12), min_size=2, max_size=16), st.integers(4, 12))
def test_huffman_is_optimal_for_its_limit(exponents, limit):
    counts = [int(2**exponent) for exponent in exponents]
    symbols = np.repeat(np.arange(len(counts)), counts)
    stream, lengths = code_lengths(entropy.encode(symbols, "huffman", max_length=limit))
    assert max(lengths) <= limit
    assert lengths @ counts == least_bits(counts, limit)
    assert len(stream.data) - stream.read == math.ceil(lengths @ counts / 8)
    assert_round_trip(symbols, "huffman", max_length=limit)


def test_huffman_matches_the_textbook_on_a_million_symbols():
    symbols = SOURCES["geometric"](np.random.default_rng(0))
    heap, bits = sorted(np.unique(symbols, return_counts=True)[1].tolist()), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        bits += merged
        heapq.heappush(heap, merged)
    assert 0 < len(entropy.encode(symbols, "huffman")) - bits / 8 < 50


def test_huffman_codes_are_canonical():
    stream, lengths = code_lengths(entropy.encode([9, 9, 9, 9, 4, 4, 1, 7], "huffman"))
    assert lengths.tolist() == [3, 2, 3, 1]
    assert plain_bits(stream) == "0000" + "1010" + "110" + "111" + "00"


def test_runs_follow_the_specification():
    stream, alphabet = read_alphabet(entropy.encode([8] * 5 + [-3] + [2] * 2, "rle"))
    assert alphabet.tolist() == [-3, 2, 8]
    assert plain_bits(stream) == "10" + "00101" + "00" + "1" + "01" + "010" + "0"


def test_pillow_reads_short_lzw_streams_as_gif():
    symbols = np.concatenate([np.arange(16), photo(8, 48)[:, :, 0].ravel() // 16]).astype(np.uint8)
    stream, _ = read_alphabet(entropy.encode(symbols, "lzw"))
    codes, size = stream.data[stream.read :], (400).to_bytes(2, "little") + b"\1\0"
    head = b"GIF89a" + size + bytes(3) + b"," + bytes(4) + size + b"\0\4"
    gif = head + b"".join(bytes([1, byte]) for byte in codes) + b"\0;"
    np.testing.assert_array_equal(np.asarray(PIL.Image.open(io.BytesIO(gif)))[0], symbols)


def test_each_method_wins_where_it_should():
    for best, symbols in ("rle", np.arange(20000) // 2500), ("lzw", np.arange(20000) % 7):
        assert min(METHODS, key=lambda method: len(entropy.encode(symbols, method))) == best


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([0.5], "rle"), {}, "Quantise floats"),
        (([2**70], "rle"), {}, "up to 64 bits"),
        (([[1], [1, 2]], "rle"), {}, "must form an array"),
        ((np.ma.masked_equal([1, 2], 2), "rle"), {}, "masked"),
        (([1], "zip"), {}, "method must be one of"),
        (([1], "lzw"), {"max_length": 8}, "'huffman' only"),
        ((range(9), "huffman"), {"max_length": 3}, "at least 4"),
    ],
)
def test_bad_arguments_raise(arguments, options, message):
    with pytest.raises(codec.CodecError, match=message):
        entropy.encode(*arguments, **options)


def test_every_cut_and_change_is_reported(method):
    data = entropy.encode(sample(), method)
    for at in range(len(data)):
        with pytest.raises(codec.TruncatedError):
            entropy.decode(data[:at])
        with pytest.raises(codec.DecodeError):
            entropy.decode(data[:at] + bytes([data[at] ^ 1 << at % 8]) + data[at + 1 :])
    with pytest.raises(codec.DecodeError):
        entropy.decode(data + b"\0")


def test_forged_bodies_give_an_error_or_an_array(method):
    data = entropy.encode(sample(), method)
    body = bytes(unpack(memoryview(data)).body)
    for damaged in corruptions(body, 500):
        with contextlib.suppress(codec.DecodeError):
            assert entropy.decode(forged(data, body=damaged)).shape == sample().shape
    for damaged in b"", body[:-1], body + b"\0":
        with pytest.raises(codec.DecodeError):
            entropy.decode(forged(data, body=damaged))


def test_forged_shapes_are_refused(method):
    data = entropy.encode(sample(), method)
    for shape in (2**27,), (0,), (0, 2**62, 2**62):
        with pytest.raises(codec.DecodeError):
            entropy.decode(forged(data, shape=shape))
    with pytest.raises(codec.LimitError):
        entropy.decode(forged(data, shape=(2**40,)))


@pytest.mark.parametrize("limits", [{"max_pixels": 999}, {"max_memory": 999}, {"max_memory": 3000}])
def test_limits_hold(method, limits):
    with pytest.raises(codec.LimitError):
        entropy.decode(
            entropy.encode(np.zeros(1000, np.uint8), method), limits=codec.Limits(**limits)
        )
