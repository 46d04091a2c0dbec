"""Zarr and numcodecs."""

import contextlib
import json
import warnings
import zipfile
from pathlib import Path

import numcodecs
import numpy as np
import pytest
import xarray
import zarr
import zarr.codecs.numcodecs as filters
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

import codec
import codec.numcodecs
import codec.zarr
from codec._api.chunks.header import Header
from codec._base.fields import CHECKSUM_SIZE, checksum
from tests.support import largest_error, noise, photo, run_python

pytestmark = pytest.mark.filterwarnings("ignore:Numcodecs codecs are not in the Zarr")

TYPES = ["u1", "i1", "<u2", "<i2", ">i2"]
RELEASED_ARRAYS = Path(__file__).parents[1] / "stored" / "arrays.zip"
both_versions = pytest.mark.parametrize("version", [2, 3])


def create(version, format="dpcm", store=None, array=None, **options):
    """`array` has the keywords for Zarr, and `options` are for Cdc."""
    how = {"compressors": codec.numcodecs.Cdc(format, **options)}
    if version == 3:
        how = {"serializer": codec.zarr.Cdc(format, **options), "compressors": None}
    return zarr.create_array(store or {}, zarr_format=version, **array, **how)


def scan(height=48, width=40):
    return photo(height, width)[..., 1].astype(np.int16) * 9 - 1000 + noise((height, width), 3)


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


@both_versions
def test_the_bound_holds_when_filled_column_by_column(version):
    values = scan()
    stored = create(version, array={"shape": values.shape, "dtype": "i2"}, max_error=2)
    for column in range(values.shape[1]):
        stored[:, column] = values[:, column]
    assert largest_error(stored[...], values) == 2


@given(st.data(), st.sampled_from(TYPES), st.sampled_from([1, 2, 7, 100, 10**6]))
def test_coding_again_moves_nothing_and_nodata_is_kept_apart(data, dtype, max_error):
    values = data.draw(arrays.arrays(dtype, arrays.array_shapes(min_dims=2, max_dims=4)))
    near = int(values.flat[0]) + data.draw(st.integers(-2, 2))
    nodata = int(np.clip(near, np.iinfo(dtype).min, np.iinfo(dtype).max))
    cdc = codec.numcodecs.Cdc(max_error=max_error, nodata=nodata)
    once = cdc.decode(cdc.encode(values))
    assert largest_error(once, values) <= max_error
    assert np.array_equal(once == nodata, values == nodata)
    once[-1] = values[0]
    assert np.array_equal(cdc.decode(cdc.encode(once))[:-1], once[:-1])


@pytest.mark.parametrize("shards", [None, (64, 64)])
@pytest.mark.parametrize("fill_value", [-47, -46, 0, 13])
def test_the_fill_value_is_kept_apart(fill_value, shards):
    values = np.arange(-50, 50, dtype=np.int16).reshape(10, 10)
    layout = {"shape": (20, 10), "chunks": (32, 32), "shards": shards, "fill_value": fill_value}
    stored = create(3, array={"dtype": "i2", **layout}, max_error=3)
    stored[:10] = values
    assert np.all(stored[10:] == fill_value)
    assert np.array_equal(stored[:10] == fill_value, values == fill_value)
    assert largest_error(stored[:10], values) == 3


@pytest.mark.parametrize("mark", [-32768, -32767, -9999, -999, 0, 32767])
def test_customary_marks_are_kept_apart_unasked(mark):
    values = np.arange(2**16, dtype=np.uint16).view(np.int16).reshape(256, 256)
    cdc = codec.numcodecs.Cdc(max_error=5)
    assert np.array_equal(cdc.decode(cdc.encode(values)) == mark, values == mark)


@both_versions
@pytest.mark.parametrize("format", ["wavelet", "hybrid", "spiht", "ezw"])
def test_a_coder_loses_only_when_asked(version, format):
    assert np.array_equal(create(version, format, array={"data": photo()})[...], photo())
    assert largest_error(create(version, format, array={"data": photo()}, quality=50)[...], photo())


@pytest.mark.parametrize(("format", "options"), [("btc", {}), ("spiht", {"wavelet": "db3"})])
def test_settings_with_no_lossless_mode_stay_lossy(format, options):
    stored = create(3, format, array={"data": photo()}, **options)
    assert 25 < codec.metrics.psnr(photo(), stored[...]) < 60


def test_a_fourth_channel_of_zeros_hides_nothing():
    values = np.dstack([photo(), np.zeros(photo().shape[:2], np.uint8)])
    assert largest_error(create(3, "wavelet", array={"data": values}, quality=95)[...], values) < 20


def test_a_chunk_may_pass_the_default_limits(monkeypatch):
    small = codec.Limits(max_pixels=100, max_memory=100)
    monkeypatch.setattr("codec._base.limits.DEFAULT_LIMITS", small)
    monkeypatch.setattr("codec._api.chunks.coding.DEFAULT_LIMITS", small)
    values = noise((1500, 1500), 2)
    assert np.array_equal(create(3, array={"data": values, "chunks": values.shape})[...], values)


FILTERS = {
    "delta": lambda: filters.Delta(dtype="i2"),
    "scale": lambda: filters.FixedScaleOffset(offset=-1000, scale=1, dtype="i2", astype="u2"),
}


@pytest.mark.parametrize("name", FILTERS)
def test_behind_a_filter_only_lossless_coding_is_written(name):
    array = {"data": scan(), "filters": [FILTERS[name]()]}
    assert np.array_equal(create(3, array=array)[...], scan())
    for lossy in {"max_error": 1}, {"quality": 90}:
        with pytest.raises(codec.CodecError, match="remove the filter"):
            create(3, array=array, **lossy)


@pytest.mark.parametrize("filter", [numcodecs.Shuffle(2), numcodecs.Delta("i2")])
def test_a_flat_buffer_may_come_from_a_filter_so_it_is_kept_exactly(filter):
    stored = create(2, array={"data": scan(), "filters": [filter]}, max_error=1)
    assert np.array_equal(stored[...], scan())


def test_released_arrays_open(tmp_path):
    """Each was written by the release from `values`; its name says how far it may be off."""
    zipfile.ZipFile(RELEASED_ARRAYS).extractall(tmp_path)
    values = np.load(tmp_path / "values.npy")
    paths = sorted(tmp_path.glob("*.zarr"))
    assert len(paths) == 9
    for path in paths:
        bound = int(path.stem.rpartition("-")[2])
        assert largest_error(zarr.open_array(path)[...], values) <= bound, path.name


@both_versions
def test_numpy_numbers_are_options(version, tmp_path):
    create(
        version, store=tmp_path, array={"data": scan()}, max_error=np.int64(2), bits=np.uint8(12)
    )
    assert largest_error(zarr.open_array(tmp_path)[...], scan()) == 2
    assert json.dumps(codec.zarr.Cdc("wavelet", target=("psnr", np.float32(40))).to_dict())


@pytest.mark.parametrize("dtype", ["i2", "u2"])
def test_bits_set_the_scale_of_the_loss(dtype):
    values = (scan() if dtype == "i2" else scan() + 1000).astype(dtype)
    errors = [
        largest_error(
            create(3, "wavelet", array={"data": values}, quality=90, bits=bits)[...], values
        )
        for bits in (12, 16)
    ]
    assert 0 < 2 * errors[0] < errors[1]


@pytest.mark.parametrize("options", [{}, {"max_error": 4}])
@pytest.mark.parametrize("bits", [5, 12])
def test_bits_hold_the_samples_but_not_the_fill_value(bits, options):
    values = np.arange(-(2 ** (bits - 1)), 2 ** (bits - 1), dtype=np.int16).reshape(-1, 8)
    array = {"shape": values.shape, "chunks": values.shape, "dtype": "i2", "fill_value": -30000}
    stored = create(3, array=array, bits=bits, **options)
    stored[-1] = values[-1]
    assert np.all(stored[:-1] == -30000)
    stored[:-1] = values[:-1]
    assert largest_error(stored[...], values) == options.get("max_error", 0)
    with pytest.raises(codec.CodecError, match=f"bits={bits} holds"):
        stored[0, 0] = 2 ** (bits - 1)


@pytest.mark.parametrize("module", [codec.zarr, codec.numcodecs])
@pytest.mark.parametrize(
    ("format", "options", "message"),
    [
        ("dpcm", {"effort": "most"}, "effort"),
        ("dpcm", {"max_error": -1}, "max_error"),
        ("dpcm", {"max_error": 1, "quality": 50}, "at most one"),
        ("dpcm", {"bits": 17}, "bits"),
        ("dpcm", {"threads": -2}, "threads"),
        ("dpcm", {"max_error": 1, "nodata": 0.5}, "nodata"),
        ("dpcm", {"quality": 50, "nodata": 0}, "needs max_error"),
        ("wavelet", {"max_error": 1}, "cannot honour"),
        ("wavelet", {"levels": 99}, "levels"),
        ("wavelet", {"target": ("looks", 3)}, "metric"),
        ("btc", {"lossless": True}, "cannot honour"),
    ],
)
def test_bad_values_fail_at_once(module, format, options, message):
    with pytest.raises(codec.CodecError, match=message):
        module.Cdc(format, **options)


@pytest.mark.parametrize("options", [{"bits": 12}, {"max_error": 1, "nodata": -1}])
def test_values_that_do_not_fit_the_type_fail_on_creation(options):
    with pytest.raises(codec.CodecError, match="for uint8"):
        create(3, array={"shape": (4, 4), "dtype": "u1"}, **options)


def test_stored_settings_are_not_judged_on_opening():
    settings = {"format": "wavelet", "max_error": -1}
    assert numcodecs.get_codec({"id": "cdc", **settings}).get_config()["max_error"] == -1
    stored = {"name": "cdc", "configuration": settings}
    assert codec.zarr.Cdc.from_dict(stored).to_dict() == stored


@pytest.mark.parametrize(
    ("shape", "frames", "channels"),
    [((3, 256, 256), 3, 1), ((2, 2, 256, 256, 3), 4, 3), ((40, 40, 13), 1, 13), ((99, 8, 8), 1, 1)],
)
def test_further_axes_are_frames_or_bands(shape, frames, channels):
    values, cdc = noise(shape, 3), codec.numcodecs.Cdc(effort="fast")
    chunk = cdc.encode(values)
    assert np.array_equal(cdc.decode(chunk), values)
    found = codec.info(Header.parse(chunk)[1])
    assert (found.frames, found.channels) == (frames, channels)


@pytest.mark.parametrize(("mark", "options"), [(-9999, {}), (1234, {"nodata": 1234})])
def test_xarray_and_dask(tmp_path, mark, options):
    scale, max_error = 0.01, 2
    packed = np.stack([scan() + 7 * day for day in range(6)])
    packed[:, 0, :11] = mark + np.arange(-5, 6)
    packed[:, 20:30, 10:] = mark
    kelvin = np.where(packed == mark, np.nan, 280 + scale * packed)
    data = xarray.Dataset({"t": (("day", "y", "x"), kelvin)}).chunk(day=3, y=32, x=32)
    encoding = {"dtype": "int16", "scale_factor": scale, "add_offset": 280, "_FillValue": mark}
    encoding |= {"serializer": codec.zarr.Cdc(max_error=max_error, **options), "compressors": None}
    data.to_zarr(tmp_path, encoding={"t": encoding}, zarr_format=3, consolidated=False)

    back = xarray.open_zarr(tmp_path, consolidated=False)["t"]
    assert back.chunks is not None
    assert np.array_equal(np.isnan(back.values), np.isnan(kelvin))
    assert np.nanmax(abs(back.values - kelvin)) == pytest.approx(max_error * scale, abs=1e-4)


@given(st.data(), st.sampled_from([{}, {"max_error": 2}, {"bits": 12}]))
def test_a_changed_header_with_a_right_checksum_raises_or_decodes(data, options):
    cdc = codec.numcodecs.Cdc(**options)
    chunk = cdc.encode(scan(6, 5))
    file = Header.parse(chunk)[1]
    fields = bytearray(chunk[: -len(file) - CHECKSUM_SIZE])
    at = data.draw(st.integers(0, len(fields) - 1))
    fields[at : at + data.draw(st.integers(0, 2))] = data.draw(st.binary(max_size=10))
    with contextlib.suppress(codec.DecodeError, codec.LimitError):
        assert cdc.decode(bytes(fields) + checksum(bytes(fields)) + file).size in (0, 30)


@pytest.mark.parametrize("dtype", ["i2", "u2"])
def test_a_loss_that_assumes_16_bits_warns_of_shallow_chunks(dtype):
    values = (scan() if dtype == "i2" else scan() + 2000).astype(dtype)
    with pytest.warns(codec.CodecWarning, match="pass bits=1[12]"):
        codec.numcodecs.Cdc("wavelet", quality=90).encode(values)
    with warnings.catch_warnings(action="error"):
        for options in {}, {"bpp": 2}, {"quality": 90, "bits": 16}:
            codec.numcodecs.Cdc("wavelet", **options).encode(values)
