"""Writing coefficients, recompressing and transforming."""

import heapq
import io
import itertools
import subprocess
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec._formats.jpeg.segments import DHT, read_segments
from codec.jpeg import read_coefficients, recompress, transform, write_coefficients
from codec.jpeg._write import plane_shape
from tests.support import (
    largest_error,
    photo,
    pillow_decode,
    pillow_encode,
    program,
    run_codec,
    shared_files,
)


def jpegtran(data, *flags):
    result = subprocess.run(
        [program("jpegtran"), *flags], input=data, capture_output=True, check=True
    )
    assert not result.stderr
    return result.stdout


def assert_same_coefficients(a, b):
    assert (a.width, a.height, a.sampling) == (b.width, b.height, b.sampling)
    for ours, theirs in zip(a.planes + a.qtables, b.planes + b.qtables, strict=True):
        assert np.array_equal(ours, theirs)


def random_coefficients(width, height, sampling, density, largest, seed=0):
    rng = np.random.default_rng(seed)
    ones = (np.ones((8, 8), np.uint16),) * len(sampling)
    empty = codec.jpeg.Coefficients(
        (), ones, width, height, 8, sampling, (1, 2, 3, 4)[: len(sampling)]
    )
    shapes = [(*plane_shape(empty, i), 8, 8) for i in range(len(sampling))]
    return replace(
        empty,
        planes=tuple(
            rng.integers(-largest, largest + 1, s) * (rng.random(s) < density) for s in shapes
        ),
    )


@given(
    st.integers(1, 90),
    st.integers(1, 90),
    st.sampled_from(
        [
            ((1, 1),),
            ((2, 2), (1, 1), (1, 1)),
            ((1, 3), (1, 1), (1, 3)),
            ((2, 1), (1, 1), (1, 1), (2, 1)),
        ]
    ),
    st.sampled_from([0, 0.02, 0.2, 1]),
    st.sampled_from([1, 3, 20, 1023]),
    st.booleans(),
    st.sampled_from([0, 1, 4]),
)
def test_libjpeg_reads_the_coefficients(
    width, height, sampling, density, largest, progressive, interval
):
    given = random_coefficients(width, height, sampling, density, largest)
    data = write_coefficients(given, progressive=progressive, restart_interval=interval)
    assert_same_coefficients(read_coefficients(jpegtran(data)), given)


@pytest.mark.parametrize(("density", "largest"), [(0, 1), (0.002, 3), (0.05, 7)])
def test_long_runs_of_blocks(tier, density, largest):
    given = random_coefficients(1500, 1500, ((1, 1),), density, largest)
    given.planes[0][:50] &= ~1
    assert_same_coefficients(
        read_coefficients(jpegtran(write_coefficients(given, progressive=True))), given
    )


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
def test_mcus_too_large_to_interleave(progressive, entropy):
    given = random_coefficients(70, 50, ((4, 4), (2, 2), (2, 2)), 0.2, 9)
    data = write_coefficients(given, progressive=progressive, entropy=entropy)
    assert_same_coefficients(read_coefficients(data), given)


def test_tables_are_optimal_where_the_length_limit_binds():
    counts = [round(1.7**n) for n in range(20)]
    symbols = [(run, size) for run in range(4) for size in range(1, 6)]
    blocks = np.zeros((250 * 250 * 2, 64), np.int16)
    for (run, size), end, count in zip(symbols, np.cumsum(counts), counts, strict=True):
        blocks[end - count : end, run + 1] = 1 << (size - 1)
    plane = codec.transforms.unzigzag(blocks).reshape(250, 500, 8, 8)
    data = write_coefficients(
        replace(
            random_coefficients(8, 8, ((1, 1),), 0, 1), planes=(plane,), width=4000, height=2000
        )
    )
    body = next(segment.body for segment in read_segments(data) if segment.marker == DHT)
    table = body[17 + sum(body[1:17]) :]
    lengths = dict(zip(table[17:], np.repeat(np.arange(1, 17), list(table[1:17])), strict=True))
    weights = {
        16 * run + size: count for (run, size), count in zip(symbols, counts, strict=True)
    } | {0: len(blocks)}
    assert max(lengths.values()) == 16
    assert sum(lengths[symbol] * weight for symbol, weight in weights.items()) == least_bits(
        [*weights.values(), 0], 16
    )


def least_bits(weights, limit):
    """A shortest path over (depth, symbols placed, free nodes), which shares nothing with ours."""
    weights = sorted(weights, reverse=True)
    queue, seen = [(sum(weights), 1, 0, 2)], set()
    while True:
        cost, *state = heapq.heappop(queue)
        depth, placed, free = state
        if placed == len(weights):
            return cost
        if tuple(state) in seen or not free:
            continue
        seen.add(tuple(state))
        heapq.heappush(queue, (cost, depth, placed + 1, free - 1))
        if depth < limit:
            heapq.heappush(
                queue,
                (cost + sum(weights[placed:]), depth + 1, placed, min(2 * free, len(weights))),
            )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"width": 100}, "shape"),
        ({"planes": (np.full((1, 1, 8, 8), 1024),)}, "out of range"),
        ({"planes": (np.zeros((1, 1, 8, 8)),)}, "integers"),
        ({"qtables": (np.zeros((8, 8)),)}, "from 1 to 65535"),
        ({"sampling": ((5, 1),)}, "sampling factor"),
        ({"component_ids": (1, 2)}, "and an id"),
        ({"bits": 10}, "bits"),
        ({"segments": (b"\xff\xd9",)}, "segments"),
    ],
)
def test_bad_coefficients_raise(change, message):
    with pytest.raises(codec.CodecError, match=message):
        write_coefficients(replace(random_coefficients(8, 8, ((1, 1),), 1, 1), **change))


def test_unknown_options_raise():
    with pytest.raises(codec.CodecError, match="'progressive', 'entropy'"):
        write_coefficients(random_coefficients(8, 8, ((1, 1),), 1, 1), quality=3)


@pytest.mark.parametrize("size", [(1, 1), (60, 90), (400, 500)])
@pytest.mark.parametrize("quality", [10, 75, 98])
def test_recompress_beats_jpegtran(size, quality):
    data = pillow_encode(photo(*size), quality=quality, icc_profile=b"profile", comment=b"words")
    smaller = recompress(data)
    assert len(smaller) <= len(jpegtran(data, "-copy", "all", "-optimize", "-progressive"))
    assert np.array_equal(pillow_decode(smaller), pillow_decode(data))
    assert read_coefficients(smaller).segments == read_coefficients(data).segments
    assert recompress(smaller) == smaller
    arithmetic = recompress(data, entropy="arithmetic")
    assert read_coefficients(recompress(arithmetic)).arithmetic
    assert recompress(arithmetic, entropy="huffman") == smaller


@pytest.mark.filterwarnings("ignore::codec.CodecWarning")
@pytest.mark.parametrize(
    "path", shared_files("field-files/*.jpg") + shared_files("conformance/jpegsuite/*/32x32*.jpg")
)
def test_recompress_keeps_every_kind_of_file(path):
    data = path.read_bytes()
    try:
        pixels = codec.decode(data)
    except codec.CodecError as error:
        with pytest.raises(type(error)):
            recompress(data)
        return
    smaller = recompress(data)
    assert len(smaller) <= len(data)
    assert np.array_equal(codec.decode(smaller), pixels)
    assert codec.info(smaller) == codec.info(data)


def test_recompress_keeps_further_pictures():
    data = pillow_encode(
        photo(), "MPO", save_all=True, append_images=[PIL.Image.fromarray(photo(50, 40))]
    )
    smaller = recompress(data)
    assert len(smaller) < len(data)
    before, after = (PIL.Image.open(io.BytesIO(file)) for file in (data, smaller))
    before.seek(1)
    after.seek(1)
    assert np.array_equal(before, after)
    with pytest.warns(codec.CodecWarning, match="a further picture is left out"):
        assert PIL.Image.open(io.BytesIO(transform(data, rotate=90))).format == "JPEG"


def test_recompress_command(tmp_path):
    data = pillow_encode(photo())
    (tmp_path / "in.jpg").write_bytes(data)
    assert run_codec("recompress", tmp_path / "in.jpg", "-o", tmp_path / "out.jpg").returncode == 0
    assert (tmp_path / "out.jpg").read_bytes() == recompress(data)


@pytest.mark.parametrize("subsampling", ["4:2:0", "4:2:2", "4:4:4"])
@pytest.mark.parametrize(
    ("options", "flags"),
    [({"rotate": degrees}, ["-rotate", str(degrees)]) for degrees in (90, 180, 270)]
    + [({"flip": way}, ["-flip", way]) for way in ("horizontal", "vertical")]
    + [
        ({"rotate": 90, "flip": "horizontal"}, ["-transpose"]),
        ({"crop": (16, 32, 51, 45)}, ["-crop", "35x13+16+32"]),
    ],
    ids=str,
)
def test_transform_matches_jpegtran(subsampling, options, flags):
    data = pillow_encode(photo(53, 75), subsampling=subsampling)
    ours = transform(data, trim=True, **options)
    assert_same_coefficients(
        read_coefficients(ours), read_coefficients(jpegtran(data, "-trim", *flags))
    )


@pytest.mark.parametrize("orientation", range(1, 9))
def test_transform_acts_on_the_picture_as_shown(orientation):
    exif = PIL.Image.Exif()
    exif[0x0112] = orientation
    data = pillow_encode(photo(48, 64), subsampling="4:4:4", exif=exif)
    for turns, (flip, axes) in itertools.product(
        range(4), [(None, ()), ("horizontal", 1), ("vertical", 0)]
    ):
        expected = np.flip(np.rot90(codec.decode(data), -turns), axes)[16:40, 8:24]
        result = transform(data, rotate=90 * turns, flip=flip, crop=(8, 16, 24, 40))
        assert largest_error(codec.decode(result), expected) <= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rotate": 90}, "trim=True"),
        ({"crop": (3, 0, 40, 40)}, "trim=True"),
        ({"crop": (3, 0, 9, 9), "trim": True}, "no whole MCU"),
        ({"crop": (0, 0, 76, 9)}, "inside"),
        ({"rotate": 45}, "multiple of 90"),
        ({"flip": "both"}, "'horizontal'"),
    ],
)
def test_impossible_transforms_raise(options, message):
    with pytest.raises(codec.CodecError, match=message):
        transform(pillow_encode(photo(53, 75)), **options)
