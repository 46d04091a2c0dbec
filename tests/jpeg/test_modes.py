"""Progressive, arithmetic, 12-bit, lossless and hierarchical files against independent codecs."""

import functools
import subprocess

import imagecodecs
import libjpeg
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from tests.support import images, largest_error, noise, photo, pillow_decode, pillow_encode, program

SUBSAMPLINGS = ["4:4:4", "4:2:2", "4:2:0"]
ENTROPIES = ["huffman", "arithmetic"]


def run(name, data, *arguments):
    done = subprocess.run([program(name), *arguments], input=data, capture_output=True, check=True)
    assert not done.stderr
    return done.stdout


def deep_photo(bits, height=45, width=70):
    image = photo(height, width).astype(np.uint16) << 8 | noise((height, width, 3))
    return (image >> (16 - bits)).astype(np.uint16 if bits > 8 else np.uint8)


@given(
    images(channels=(1, 3)), st.sampled_from(SUBSAMPLINGS), st.integers(1, 100), st.integers(0, 3)
)
def test_progressive_pixels_are_exactly_pillows(tier, case, subsampling, quality, restarts):
    data = pillow_encode(
        case[0],
        quality=quality,
        subsampling=subsampling,
        progressive=True,
        restart_marker_blocks=restarts,
    )
    assert np.array_equal(codec.decode(data), pillow_decode(data))


@pytest.mark.parametrize("quality", [5, 75, 100])
def test_long_progressive_scans_are_exactly_pillows(tier, quality):
    data = pillow_encode(photo(300, 420), quality=quality, progressive=True)
    assert np.array_equal(codec.decode(data), pillow_decode(data))


@pytest.mark.parametrize("coder", [[], ["-arithmetic"]])
def test_an_unusual_script(tmp_path, coder):
    """One component at a time, bands out of order, and refinements that span several of them."""
    steps = ["0-0,0,2", "9-63,0,3", "1-1,0,3", "2-8,0,3", "1-63,3,2", "0-0,2,1", "1-62,2,1"]
    steps += ["63-63,2,1", "1-63,1,0", "0-0,1,0"]
    (script := tmp_path / "scans").write_text(
        "".join(f"{c}:{s};" for s in steps for c in (2, 0, 1))
    )
    plain = pillow_encode(photo(), quality=98)
    data = run("jpegtran", plain, *coder, "-scans", str(script))
    assert np.array_equal(codec.decode(data), pillow_decode(plain))


@pytest.mark.parametrize(
    "flags", [[], ["-progressive"], ["-restart", "3B"], ["-progressive", "-restart", "1"]]
)
@pytest.mark.parametrize("quality", [20, 100])
def test_we_read_libjpegs_arithmetic_coding(flags, quality):
    plain = pillow_encode(photo(90, 130), quality=quality)
    assert np.array_equal(
        codec.decode(run("jpegtran", plain, "-arithmetic", *flags)), pillow_decode(plain)
    )


@pytest.mark.parametrize("flags", [[], ["-progressive"]])
@pytest.mark.parametrize("level", [0, 128, 200])
def test_flat_arithmetic_data_may_end_long_before_its_picture(flags, level):
    image = np.full((1024, 1024), level, np.uint8)
    image[:64] = photo(64, 1024)[:, :, 0]
    plain = pillow_encode(image)
    assert np.array_equal(
        codec.decode(run("jpegtran", plain, "-arithmetic", *flags)), pillow_decode(plain)
    )


@given(images(channels=(1, 3)), st.booleans(), st.integers(0, 3), st.integers(1, 100))
def test_djpeg_reads_our_arithmetic_coding(case, progressive, restarts, quality):
    options = {"progressive": progressive, "restart_interval": restarts, "quality": quality}
    data = codec.encode(case[0], entropy="arithmetic", **options)
    pixels = codec.decode(data)
    assert np.array_equal(pixels, codec.decode(codec.encode(case[0], **options)))
    assert np.array_equal(pixels, codec.decode(run("djpeg", data)))


@pytest.mark.parametrize("subsampling", ["444", "420"])
def test_twelve_bit_pixels_are_exactly_libjpegs(tier, subsampling):
    extremes = (noise((24, 40, 3)) & 1).astype(np.uint16) * 4095
    for image in deep_photo(12), extremes, deep_photo(12)[:, :, 0].copy():
        data = imagecodecs.jpeg8_encode(image, 90, subsampling=subsampling, bitspersample=12)
        assert np.array_equal(codec.decode(data), imagecodecs.jpeg8_decode(data))


@pytest.mark.parametrize("predictor", range(1, 8))
@pytest.mark.parametrize("bits", [8, 12, 16])
def test_we_read_libjpegs_lossless_files(predictor, bits):
    for image in deep_photo(bits), noise((9, 14), bits):
        data = imagecodecs.jpeg8_encode(
            image, lossless=True, predictor=predictor, bitspersample=bits
        )
        assert np.array_equal(codec.decode(data), imagecodecs.jpeg8_decode(data))


@pytest.mark.parametrize("entropy", ENTROPIES)
@given(
    images(channels=(1, 3), bits=range(2, 17)),
    st.sampled_from([None, *range(1, 8)]),
    st.integers(0, 2),
)
def test_others_read_our_lossless_files(entropy, case, predictor, restart_rows):
    image, bits = case
    data = codec.encode(
        image,
        lossless=True,
        bits=bits,
        predictor=predictor,
        entropy=entropy,
        restart_interval=restart_rows * image.shape[1],
    )
    assert codec.info(data).bits == bits
    assert np.array_equal(codec.decode(data), image)
    peer = imagecodecs.jpeg8_decode if entropy == "huffman" else libjpeg.decode
    assert np.array_equal(peer(data).reshape(image.shape), image)


@pytest.mark.parametrize("entropy", ENTROPIES)
def test_the_largest_lossless_difference(entropy):
    image = (noise((16, 16)) & 1).astype(np.uint16) << 15
    data = codec.encode(image, lossless=True, entropy=entropy, predictor=1)
    assert np.array_equal(codec.decode(data), image)
    assert np.array_equal(libjpeg.decode(data), image)


def test_the_chosen_predictor_is_about_the_best():
    sizes = [len(codec.encode(photo(), lossless=True, predictor=p)) for p in range(1, 8)]
    assert len(codec.encode(photo(), lossless=True)) <= 1.01 * min(sizes) < 0.98 * max(sizes)


def test_a_point_transform_scales_the_samples():
    image = deep_photo(6)[:, :, 0]
    data = bytearray(codec.encode(image, lossless=True, bits=6))
    data[data.index(b"\xff\xc3") + 4] = 8
    data[data.index(b"\xff\xda") + 9] = 2
    assert np.array_equal(codec.decode(data), image << 2)
    assert np.array_equal(imagecodecs.jpeg8_decode(data), image << 2)


def test_lossless_restarts_come_between_rows():
    with pytest.raises(codec.CodecError, match="multiple of the width, 128"):
        codec.encode(photo(), lossless=True, restart_interval=5)


@given(images(channels=(1, 3), bits=(2, 8, 12, 16)), st.integers(2, 8), st.sampled_from(ENTROPIES))
def test_lossless_pyramids(case, levels, entropy):
    image, bits = case
    data = codec.encode(image, lossless=True, bits=bits, hierarchical=levels, entropy=entropy)
    assert np.array_equal(codec.decode(data), image)
    if bits in (8, 12):  # the peer refuses other depths in a hierarchy
        assert np.array_equal(libjpeg.decode(data).reshape(image.shape), image)


@pytest.mark.parametrize("entropy", ENTROPIES)
@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize(("bits", "subsampling"), [(8, "4:4:4"), (8, "4:2:0"), (12, "4:4:4")])
def test_dct_pyramids(entropy, progressive, bits, subsampling):
    image, peak = deep_photo(bits), 2**bits - 1
    options = {"bits": bits, "subsampling": subsampling, "quality": 90, "effort": "fast"}
    data = codec.encode(image, hierarchical=3, entropy=entropy, progressive=progressive, **options)
    pixels, flat = codec.decode(data), codec.decode(codec.encode(image, **options))
    psnr = functools.partial(codec.metrics.psnr, image, data_range=peak)
    assert psnr(pixels) > psnr(flat) - 1
    # The peer keeps fractions of a level from frame to frame.
    assert largest_error(pixels, libjpeg.decode(data, colour_transform=1)) <= 7


@functools.cache
def sample_file(name):
    options = {
        "sequential": {"effort": "fast", "quality": 97},
        "restarts": {"restart_interval": 2, "subsampling": "4:2:2"},
        "progressive": {"progressive": True, "restart_interval": 7},
        "arithmetic": {"entropy": "arithmetic", "restart_interval": 3, "subsampling": "4:2:0"},
        "arithmetic progressive": {"entropy": "arithmetic", "progressive": True},
        "12-bit": {"bits": 12, "subsampling": "4:2:0"},
        "lossless": {"lossless": True, "bits": 16},
        "hierarchical": {"hierarchical": 3},
    }[name]
    return codec.encode(deep_photo(options.get("bits", 8), 101, 203), **options)


MODES = ["sequential", "restarts", "progressive", "arithmetic", "arithmetic progressive"]
MODES += ["12-bit", "lossless", "hierarchical"]


@pytest.mark.parametrize("name", MODES)
@pytest.mark.parametrize("scale", [1, 2, 4, 8])
def test_a_crop_is_a_slice(tier, name, scale):
    data, rng = sample_file(name), np.random.default_rng(scale)
    for mode in None, "L":
        whole = codec.decode(data, scale=scale, mode=mode)
        for _ in range(6):
            (top, bottom), (left, right) = (
                sorted(rng.choice(side + 1, 2, replace=False)) for side in whole.shape[:2]
            )
            out = np.empty_like(whole[top:bottom, left:right])[:, ::-1]
            codec.decode(data, scale=scale, mode=mode, crop=(left, top, right, bottom), out=out)
            assert np.array_equal(out, whole[top:bottom, left:right])


@pytest.mark.parametrize("name", MODES)
@pytest.mark.parametrize("scale", [2, 4, 8])
def test_scaling_averages(name, scale):
    data = sample_file(name)
    whole = codec.decode(data, mode="L")[:96, :200]
    means = whole.reshape(96 // scale, scale, -1, scale).mean(axis=(1, 3))
    scaled = codec.decode(data, mode="L", scale=scale)
    assert scaled.shape == (-(-101 // scale), -(-203 // scale))
    assert np.abs(scaled[: len(means), : means.shape[1]] - means).mean() < 0.5


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("quality", [10, 75, 100])
@pytest.mark.parametrize("side", [40, 400])
def test_an_eighth_is_exactly_libjpegs(tier, progressive, quality, side):
    data = pillow_encode(
        photo(side, side), quality=quality, subsampling=0, optimize=True, progressive=progressive
    )
    assert np.array_equal(
        codec.decode(data, scale=8), codec.decode(run("djpeg", data, "-scale", "1/8"))
    )


@pytest.mark.parametrize(
    "options", [{"progressive": True}, {"lossless": True}, {"hierarchical": 2}]
)
def test_threads_change_no_pixel(options):
    data = codec.encode(photo(700, 800), effort="fast", **options)
    assert np.array_equal(codec.decode(data, threads=1), codec.decode(data, threads=3))
