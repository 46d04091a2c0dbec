import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec import _kernels
from tests.png.pictures import page
from tests.support import corruptions, noise, photo

BARE = -15  # zlib's way to ask for no header


def plain_filter(rows, above, step, number):
    """Clause 9 of the standard."""
    padded = np.pad(np.vstack([above, rows]), ((0, 0), (step, 0))).astype(int)
    left, up, corner = padded[1:, :-step], padded[:-1, step:], padded[:-1, :-step]
    nearest = np.abs(left + up - corner - np.stack([left, up, corner])).argmin(axis=0)
    predictions = [0, left, up, (left + up) // 2, np.choose(nearest, [left, up, corner])]
    return np.insert((rows - predictions[number]).astype(np.uint8), 0, number, axis=1)


@pytest.mark.parametrize("step", [1, 2, 3, 4, 6, 8])
def test_filters_are_the_standards(tier, step):
    for width in step, 9 * step, 70 * step:
        for samples in noise((31, width)), noise((31, width), 2) * np.uint8(85):
            rows, above = samples[1:], samples[0]
            plain = np.stack([plain_filter(rows, above, step, number) for number in range(5)])
            for number in range(5):
                lines = _kernels.png_filtered_lines(rows, above, step, bytes([number]) * 30)
                assert lines == plain[number].tobytes()
            sums = np.abs(plain[:, :, 1:].view(np.int8).astype(int)).sum(axis=2)
            assert list(_kernels.png_guessed_filters(rows, above, step)) == list(
                sums.argmin(axis=0)
            )


def deflated(data, level=6, strategy=zlib.Z_DEFAULT_STRATEGY):
    deflater = zlib.compressobj(level, wbits=BARE, strategy=strategy)
    return deflater.compress(data) + deflater.flush()


CONTENTS = [
    page(96).tobytes(),
    np.diff(photo(200, 200), axis=1).tobytes(),
    noise(80_000).tobytes(),
    bytes(90_000),
    noise(9000, 2).tobytes() + noise(9000).tobytes() + bytes(range(256)) * 60,
]
CARES = range(3)
STRATEGIES = [zlib.Z_DEFAULT_STRATEGY, zlib.Z_FIXED, zlib.Z_RLE, zlib.Z_HUFFMAN_ONLY]


@given(st.sampled_from(CONTENTS), st.sampled_from(CARES), st.data())
def test_zlib_reads_any_parts_once_they_are_joined(content, care, data):
    ends = sorted(data.draw(st.sets(st.integers(1, len(content)), min_size=1, max_size=5)))
    content, parts = content[: ends[-1]], []
    for done, end in zip([0, *ends], ends, strict=False):
        start = data.draw(st.integers(0, done))
        level, strategy = (
            data.draw(st.sampled_from([0, 1, 9])),
            data.draw(st.sampled_from(STRATEGIES)),
        )
        parts.append((start, end, deflated(content[start:end], level, strategy)))
    count = data.draw(st.integers(0, len(parts) - 1))  # of the parts in a first piece
    first = ends[count - 1] if count else 0
    stream = _kernels.deflate_recode(content, first, parts[count:], True, care)
    if count:
        stream = _kernels.deflate_recode(content[:first], 0, parts[:count], False, care) + stream
    assert zlib.decompress(stream, BARE) == content


def test_recoding_saves_bytes_on_a_photograph():
    content = CONTENTS[1]
    parts = [(0, len(content), deflated(content))]
    joined, quick, thorough = (
        len(_kernels.deflate_recode(content, 0, parts, True, care)) for care in CARES
    )
    assert thorough < quick < 0.99 * min(joined, len(parts[0][2]))


def test_span_bits_say_where_the_bytes_go():
    content = bytes(5000) + noise(5000, 6).tobytes() + bytes(5000)
    stream, bits = deflated(content), np.zeros(3, np.int64)
    _kernels.deflate_span_bits(content, stream, 5000, bits)
    assert max(bits[0], bits[2]) < 500
    assert 8 * (len(stream) - 200) < bits[1] < 8 * len(stream)


def test_damaged_streams_are_refused_or_have_the_right_length():
    content = CONTENTS[0][:3000]
    refused = 0
    for stream in corruptions(deflated(content), 300):
        try:
            _kernels.deflate_span_bits(content, stream, 3000, np.zeros(1, np.int64))
        except codec.CodecError:
            refused += 1
        else:
            assert len(zlib.decompress(stream, BARE)) == len(content)
    assert refused > 100


ROWS, ABOVE, TEXT = noise((4, 6)), noise(6), b"abcabcabc"
WHOLE = [(0, 9, deflated(TEXT))]


@pytest.mark.parametrize(
    ("name", "arguments"),
    [
        ("png_filtered_lines", (ROWS, ABOVE[:5], 3, bytes(4))),
        ("png_filtered_lines", (ROWS, ABOVE, 3, bytes(3))),
        ("png_filtered_lines", (ROWS, ABOVE, 3, b"\0\0\0\5")),
        ("png_filtered_lines", (ROWS[:0], ABOVE, 3, b"")),
        ("png_guessed_filters", (ROWS, ABOVE, 0)),
        ("png_guessed_filters", (ROWS, ABOVE, 7)),
        ("png_guessed_filters", (ROWS[:, ::2], ABOVE[:3], 1)),
        ("png_searched_filters", (ROWS, ABOVE, 3, 0, 0, 0)),
        ("png_searched_filters", (ROWS, ABOVE, 3, 1, 0, 101)),
        ("deflate_span_bits", (TEXT, WHOLE[0][2], 4, np.zeros(2, np.int64))),
        ("deflate_span_bits", (TEXT, WHOLE[0][2], 0, np.zeros(9, np.int64))),
        ("deflate_recode", (TEXT, 0, WHOLE, True, 3)),
        ("deflate_recode", (TEXT, 9, WHOLE, True, 2)),
        ("deflate_recode", (TEXT, 0, [], True, 2)),
        ("deflate_recode", (TEXT, 0, WHOLE * 2, True, 2)),
        ("deflate_recode", (TEXT[:8], 0, WHOLE, True, 2)),
        ("deflate_recode", (TEXT, 0, [(1, 9, deflated(TEXT[1:]))], True, 2)),
        ("deflate_recode", (TEXT, 0, [(0, 9, deflated(TEXT[1:]))], True, 2)),
        ("deflate_recode", (TEXT, 0, [(0, 9, deflated(TEXT * 2))], True, 2)),
    ],
)
def test_kernels_check_what_they_are_given(name, arguments):
    with pytest.raises((ValueError, codec.CodecError)):
        getattr(_kernels, name)(*arguments)
