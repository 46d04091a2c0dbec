"""Pillow, Zarr and numcodecs."""

import io

import numcodecs
import numpy as np
import PIL.Image
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import codec
import codec.numcodecs
import codec.pillow
import codec.zarr
from tests.support import largest_error, noise, photo, pillow_decode, pillow_encode, run_python

TYPES = ["u1", "i1", "<u2", "<i2", ">i2"]


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA", "I;16"])
def test_pillow_saves_and_opens(tmp_path, mode):
    image = (
        PIL.Image.fromarray(noise((9, 7), 16))
        if mode == "I;16"
        else PIL.Image.fromarray(photo()).convert(mode)
    )
    image.save(tmp_path / "a.cdc", coder="dpcm", icc_profile=b"profile")
    with PIL.Image.open(tmp_path / "a.cdc") as opened:
        assert (opened.format, opened.mode, opened.info) == (
            "CDC",
            mode,
            {"icc_profile": b"profile"},
        )
        assert np.array_equal(opened, image)


def test_pillow_passes_options_on():
    assert pillow_encode(photo(), "CDC", quality=40) == codec.encode(photo(), "wavelet", quality=40)
    with pytest.raises(codec.CodecError, match="optimize"):
        pillow_encode(photo(), "CDC", optimize=True)


def test_pillow_reports_damage_and_lost_bits():
    data = codec.encode(photo().astype(np.uint16) * 257, "wavelet", lossless=True)
    with pytest.warns(codec.CodecWarning, match="16 bits"):
        assert np.array_equal(pillow_decode(data), photo())
    with pytest.raises(OSError, match="ends at byte"):
        PIL.Image.open(io.BytesIO(data[:-9])).load()


@given(
    arrays.arrays(st.sampled_from(TYPES), arrays.array_shapes(min_dims=0, max_dims=5, min_side=0)),
    st.sampled_from("CF"),
)
def test_numcodecs_round_trip(array, order):
    array, coder = np.array(array, order=order), codec.numcodecs.Cdc()
    data = coder.encode(array)
    result = coder.decode(data)
    assert (result.dtype, result.shape) == (array.dtype, array.shape)
    assert result.tobytes("A") == array.tobytes("A")
    if array.size:
        assert bytes(coder.decode(data, out=bytearray(array.nbytes))) == array.tobytes("A")


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize("dtype", TYPES[:4])
@pytest.mark.parametrize("shape", [(900,), (30, 30), (10, 30, 3), (2, 3, 10, 15)])
def test_zarr_arrays(tmp_path, version, dtype, shape):
    values = noise(shape, 16).astype(dtype)
    how = (
        {"compressors": codec.numcodecs.Cdc()}
        if version == 2
        else {"serializer": codec.zarr.Cdc(), "compressors": None}
    )
    chunks = tuple(min(side, 200 // len(shape) ** 3 + 1) for side in shape)
    zarr.create_array(tmp_path, data=values, chunks=chunks, zarr_format=version, **how)
    assert np.array_equal(zarr.open_array(tmp_path)[...], values)


def test_entry_points_need_no_import(tmp_path):
    values = photo().astype(np.int16) * 9 - 1000 + noise(photo().shape, 3)
    stored = zarr.create_array(
        tmp_path / "a", data=values, serializer=codec.zarr.Cdc(max_error=2), compressors=None
    )
    assert 0 < largest_error(stored[...], values) <= 2
    assert stored.nbytes_stored() < values.nbytes / 1.5
    script = f"import zarr; print(zarr.open_array({str(tmp_path / 'a')!r})[...].sum())"
    assert int(run_python("-c", script).stdout) == stored[...].sum()
    assert numcodecs.get_codec({"id": "cdc", "effort": "fast"}) == codec.numcodecs.Cdc(
        effort="fast"
    )


def test_bad_settings_fail_before_anything_is_stored():
    with pytest.raises(codec.CodecError, match="no option"):
        codec.zarr.Cdc(level=3)
    with pytest.raises(codec.CodecError, match="integers"):
        zarr.create_array({}, shape=(4,), dtype="f4", serializer=codec.zarr.Cdc())


def test_a_cut_chunk_is_called_a_chunk():
    cdc = codec.numcodecs.Cdc()
    with pytest.raises(codec.TruncatedError, match="the chunk ends at byte 3"):
        cdc.decode(cdc.encode(noise((4, 4)))[:3])
