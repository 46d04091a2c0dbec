"""Signed samples, bands, and samples that use few of their bits."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import codec
from tests.support import largest_error, noise, photo

coders = pytest.mark.parametrize("coder", ["dpcm", "wavelet"])
SCAN = photo(48, 64)[:, :, 1].astype(np.int16) * 16 - 1024 + noise((48, 64), 4)
SCENE = np.dstack([photo(48, 64), photo(49, 64)[1:], photo(48, 65)[:, 1:]])


@coders
@given(st.integers(1, 16), st.integers(1, 7), st.booleans())
def test_signed_samples_and_bands_come_back(coder, bits, channels, signed):
    dtype = f"{'ui'[signed]}{1 + (bits > 8)}"
    values = noise((5, 6, channels), bits).astype(int)
    values[0, :2] = [[0], [2**bits - 1]]
    image = (values - signed * 2 ** (bits - 1)).astype(dtype)
    data = codec.encode(image, coder, lossless=True, bits=bits, bands=True)
    found, info = codec.decode(data), codec.info(data)
    assert found.dtype == info.dtype == dtype
    assert (info.channels, info.bits) == (channels, bits)
    np.testing.assert_array_equal(found, image)
    np.testing.assert_array_equal(codec.decode(data, crop=(1, 2, 4, 5)), image[2:5, 1:4])


@pytest.mark.parametrize(("value", "needed"), [(2048, 13), (-2049, 13), (-32768, 16)])
def test_the_sign_counts_in_bits(value, needed):
    with pytest.raises(codec.CodecError, match=f"needs bits={needed}"):
        codec.encode(np.array([[value, -2048, 2047]], np.int16), "dpcm", bits=12)


def test_signed_samples_keep_their_bound_and_their_target():
    assert largest_error(codec.decode(codec.encode(SCAN, "dpcm", max_error=5)), SCAN) == 5
    found = codec.decode(codec.encode(SCAN, "wavelet", bits=13, target=("psnr", 45)))
    assert 45 <= 10 * np.log10(8191**2 / np.mean((found - SCAN.astype(float)) ** 2)) < 45.3


def test_signed_samples_are_averaged_across_zero():
    image = np.array([[-3, 5], [-7, 1]], np.int8)
    out = np.empty((1, 1), np.int8)
    assert codec.decode(codec.encode(image, "dpcm"), scale=2, out=out).item() == -1


def test_other_formats_name_those_that_can():
    with pytest.raises(codec.CodecError, match="hold signed samples"):
        codec.encode(SCAN, "png")
    with pytest.raises(codec.CodecError, match=r"cannot hold bands.*'dpcm'"):
        codec.encode(SCENE, "jpeg", bands=True)
    with pytest.raises(codec.CodecError, match="bands=True"):
        codec.encode(SCENE, "dpcm")


def test_the_last_band_is_not_alpha():
    image = SCENE[:, :, :4].copy()
    image[:, :, 3] = 0
    data = codec.encode(image, "wavelet", bands=True, quality=95)
    assert largest_error(codec.decode(data), image) < 30
    halved = codec.decode(codec.encode(image, "dpcm", bands=True), scale=2)
    assert largest_error(halved, image.reshape(24, 2, 32, 2, 4).mean((1, 3)).round()) <= 1


@coders
def test_a_target_counts_every_band(coder):
    found = codec.decode(codec.encode(SCENE, coder, bands=True, target=("psnr", 38)))
    assert 38 <= 10 * np.log10(255**2 / np.mean((found - SCENE.astype(float)) ** 2)) < 38.3


def test_a_mode_that_leaves_bands_out_warns():
    data = codec.encode(SCENE, "dpcm", bands=True)
    with pytest.warns(codec.CodecWarning, match="first 3 of the file's 9 bands"):
        np.testing.assert_array_equal(codec.decode(data, mode="RGB"), SCENE[:, :, :3])
    with pytest.warns(codec.CodecWarning, match="first 1 of the file's 9 bands"):
        np.testing.assert_array_equal(codec.decode(data, mode="L"), SCENE[:, :, 0])


@pytest.mark.parametrize("format", ["png", "jpeg", "dpcm"])
def test_any_picture_can_be_read_as_bands(format):
    data = codec.encode(SCENE[:, :, 0], format)
    np.testing.assert_array_equal(codec.decode(data, mode="bands"), codec.decode(data)[:, :, None])


def test_limits_count_every_band():
    data = codec.encode(np.zeros((100, 100, 50), np.uint8), "dpcm", bands=True)
    with pytest.raises(codec.LimitError):
        codec.decode(data, limits=codec.Limits(max_memory=499_999))


@pytest.mark.parametrize(("image", "bits"), [((SCAN + 1024).astype(np.uint16), 12), (SCAN, 13)])
def test_a_shallow_scan_warns_where_the_loss_assumes_16_bits(image, bits):
    with pytest.warns(codec.CodecWarning, match=f"pass bits={bits}"):
        codec.encode(image, "wavelet")
    with pytest.warns(codec.CodecWarning, match=f"pass bits={bits}"):
        codec.encode_frames([image // 4, image], "dpcm", quality=80)
    for options in {"bits": bits}, {"bits": 16}, {"lossless": True}, {"bpp": 2}:
        codec.encode(image, "wavelet", **options)  # any warning fails a test
    codec.encode(image, "dpcm")


@pytest.mark.parametrize("format", ["dpcm", "webp", "tiff"])
def test_every_format_that_takes_a_bound_keeps_nodata(format):
    image = noise((64, 64, 3))
    for nodata in 0, 101, 102:
        found = codec.decode(codec.encode(image, format, max_error=8, nodata=nodata))
        assert largest_error(found, image) <= 8
        np.testing.assert_array_equal(found == nodata, image == nodata)


def test_errors_lead_to_the_function_and_the_format_for_the_job():
    with pytest.raises(codec.CodecError, match="encode_frames"):
        codec.encode(np.stack([SCAN] * 5), "dpcm")
    with pytest.raises(codec.CodecError, match='format="dpcm"'):
        codec.encode(SCAN, "wavelet", max_error=1)


def test_a_mask_is_not_lost_in_silence():
    values = np.arange(12, dtype=np.int16).reshape(3, 4)
    assert np.array_equal(codec.decode(codec.encode(np.ma.array(values), "dpcm")), values)
    with pytest.warns(codec.CodecWarning, match="mask is left out"):
        codec.encode(np.ma.masked_equal(values, 5), "dpcm")
