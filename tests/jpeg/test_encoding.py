"""The two-pass encoder, and the options of JPEG at every effort."""

import io
import itertools
import subprocess

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from codec._formats.jpeg.encoder import SUBSAMPLINGS
from codec.metrics import psnr, ssimulacra2
from tests.support import images, largest_error, noise, photo, pillow_decode, pillow_encode, program

EFFORTS = ["fast", "balanced", "best"]
TUNED = list(itertools.product(["balanced", "best"], ["perceptual", "psnr"]))


def djpeg(data):
    result = subprocess.run([program("djpeg")], input=data, capture_output=True, check=True)
    assert not result.stderr
    return pillow_decode(result.stdout)


@given(
    images(channels=(1, 3)), st.sampled_from(TUNED), st.sampled_from([None, *SUBSAMPLINGS]),
    st.sampled_from([None, False, True]), st.sampled_from([0, 1, 5]), st.integers(1, 100),
)  # fmt: skip
def test_pillow_reads_every_file(sample, tuned, subsampling, progressive, interval, quality):
    image, _ = sample
    data = codec.encode(
        image, quality=quality, effort=tuned[0], tune=tuned[1], subsampling=subsampling,
        progressive=progressive, restart_interval=interval,
    )  # fmt: skip
    assert np.array_equal(pillow_decode(data), codec.decode(data))
    found = codec.jpeg.read_coefficients(data)
    assert (found.bits, found.arithmetic, found.restart_interval) == (8, False, interval)
    assert progressive in (None, found.progressive)
    assert max(table.max() for table in found.qtables) <= 255
    if subsampling and image.ndim == 3:
        assert found.sampling[0] == SUBSAMPLINGS[subsampling]


@given(images(channels=(1, 3)), st.sampled_from(TUNED))
def test_top_quality_is_nearly_exact(sample, tuned):
    data = codec.encode(sample[0], quality=100, effort=tuned[0], tune=tuned[1])
    assert largest_error(pillow_decode(data), sample[0]) <= 4


@pytest.mark.parametrize("effort", ["balanced", "best"])
@pytest.mark.parametrize("subsampling", SUBSAMPLINGS)
def test_every_sampling_is_closer_than_libjpegs(tier, effort, subsampling):
    image = photo(131, 203)
    plain = codec.encode(image, effort="fast", subsampling=subsampling)
    data = codec.encode(
        image, max_bytes=len(plain), effort=effort, tune="psnr", subsampling=subsampling
    )
    assert psnr(image, djpeg(data)) > psnr(image, djpeg(plain)) + 1


@pytest.mark.parametrize("effort", ["balanced", "best"])
@pytest.mark.parametrize("quality", [30, 75, 90])
def test_quality_looks_like_libjpegs_in_fewer_bytes(effort, quality):
    image = photo(320, 352)
    ours, theirs = (
        codec.encode(image, quality=quality, effort=effort),
        pillow_encode(image, quality=quality),
    )
    assert ssimulacra2(image, pillow_decode(ours)) == pytest.approx(
        ssimulacra2(image, pillow_decode(theirs)), abs=6
    )
    assert len(ours) < 0.95 * len(theirs)


@pytest.mark.parametrize(("effort", "tune"), TUNED)
def test_size_rises_with_quality(effort, tune):
    sizes = [
        len(codec.encode(photo(256, 256), quality=q, effort=effort, tune=tune))
        for q in range(1, 101)
    ]
    assert sizes == sorted(sizes)
    assert len(set(sizes)) > 95


@pytest.mark.parametrize(
    "options",
    [{"effort": effort, "tune": tune} for effort, tune in [("fast", "psnr"), *TUNED]]
    + [{"qtables": np.full(64, 9)}, {"effort": "fast", "progressive": True}, {"hierarchical": 2}],
    ids=str,
)
def test_budgets_are_filled_over_the_whole_range(options):
    image = photo(160, 192)
    low, high = (
        len(codec.encode(image, **options, **rate)) for rate in ({"quality": 1}, {"bpp": 99})
    )
    for budget in np.geomspace(1.02 * low, high, 15).astype(int):
        assert 0.97 * budget <= len(codec.encode(image, max_bytes=budget, **options)) <= budget


@pytest.mark.parametrize(
    "options", [{}, {"effort": "best"}, {"subsampling": "4:4:4", "restart_interval": 50}], ids=str
)
def test_bytes_depend_on_neither_tier_nor_threads(tier, options):
    image = photo(903, 1001)
    data = codec.encode(image, threads=3, **options)
    codec._kernels.set_tier("baseline")
    assert data == codec.encode(image, threads=1, **options)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("progressive", [False, True])
def test_arithmetic_coding_keeps_the_pixels(effort, progressive):
    options = {"effort": effort, "progressive": progressive, "restart_interval": 7}
    data, huffman = (
        codec.encode(photo(), entropy="arithmetic", **options),
        codec.encode(photo(), **options),
    )
    found = codec.jpeg.read_coefficients(data)
    assert (found.arithmetic, found.progressive) == (True, progressive)
    assert psnr(photo(), djpeg(data)) == pytest.approx(psnr(photo(), djpeg(huffman)), abs=0.05)


@pytest.mark.parametrize("effort", EFFORTS)
@pytest.mark.parametrize("progressive", [False, True])
def test_twelve_bits(effort, progressive):
    options = {"effort": effort, "progressive": progressive}
    for image in (
        photo().astype(np.uint16) * 16,
        noise((40, 24), 12),
        (noise((16, 16, 3), 12) & 1) * 4095,
    ):
        data = codec.encode(image, bits=12, quality=100, subsampling="4:4:4", **options)
        assert largest_error(imagecodecs.jpeg8_decode(data), image) <= 4
    deep = imagecodecs.jpeg8_decode(
        codec.encode(photo().astype(np.uint16) * 16, bits=12, **options)
    )
    usual = psnr(photo(), pillow_decode(codec.encode(photo(), **options)))
    assert psnr(photo().astype(np.uint16) * 16, deep, data_range=4080) == pytest.approx(
        usual, abs=0.3
    )


@pytest.mark.parametrize("effort", EFFORTS)
def test_own_tables_are_written_as_given(effort):
    tables = noise((3, 64)) // 16 + 1
    data = codec.encode(photo(), qtables=tables, effort=effort, progressive=True, tune="psnr")
    assert list(PIL.Image.open(io.BytesIO(data)).quantization.values()) == tables.tolist()
    plain = pillow_decode(pillow_encode(photo(), qtables=tables.tolist()))
    assert psnr(photo(), pillow_decode(data)) > psnr(photo(), plain) - 1


@pytest.mark.parametrize("effort", EFFORTS)
def test_lossless_and_hierarchical_files(effort):
    data = codec.encode(photo(), lossless=True, predictor=4, effort=effort)
    assert np.array_equal(imagecodecs.jpeg8_decode(data), photo())
    data = codec.encode(photo(), hierarchical=3, quality=90, effort=effort)
    assert b"\xff\xde" in data
    assert psnr(photo(), codec.decode(data)) > 34


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"predictor": 1}, "lossless=True"),
        ({"lossless": True, "progressive": True}, "progressive"),
        ({"lossless": True, "subsampling": "4:2:0"}, "subsampling"),
        ({"lossless": True, "qtables": np.ones(64)}, "qtables"),
        ({"entropy": "raw"}, "'huffman', 'arithmetic'"),
        ({"progressive": "yes"}, "True or False"),
        ({"hierarchical": 0}, "hierarchical"),
        ({"bits": 7}, "8-bit or 12-bit"),
    ],
)
def test_options_that_cannot_be_honoured_raise(options, message):
    with pytest.raises(codec.CodecError, match=message):
        codec.encode(photo() // 2, **options)
