"""What microscopes and maps keep in a TIFF beside the pixels."""

import io

import numpy as np
import pytest
import tifffile

import codec
from tests.support import largest_error, noise

STACK = noise((3, 2, 20, 24), 12)
PAGES = STACK.reshape(6, 20, 24)
DESCRIBED = {
    "imagej": {"imagej": True, "metadata": {"axes": "ZCYX"}},
    "ome": {"ome": True, "metadata": {"axes": "ZCYX"}},
    "tifffile": {"photometric": "minisblack", "metadata": {"axes": "ZCYX"}},
}
each_kind = pytest.mark.parametrize("kind", DESCRIBED)


def written(array, **options):
    tifffile.imwrite(file := io.BytesIO(), array, **options)
    return file.getvalue()


def read(data):
    return tifffile.imread(io.BytesIO(data))


@each_kind
@pytest.mark.parametrize("control", [{}, {"max_bytes": 10**6}])
def test_a_stack_comes_back_from_cdc_with_its_axes(kind, control):
    stored = codec.transcode(written(STACK, **DESCRIBED[kind]), "dpcm")
    data = codec.transcode(stored, "tiff", **control)
    np.testing.assert_array_equal(read(data), STACK, strict=True)


@each_kind
@pytest.mark.parametrize("count", [1, 4])
def test_a_description_of_other_frames_is_left_out(kind, count):
    with pytest.warns(codec.CodecWarning, match="does not fit these pages"):
        data = codec.transcode(written(STACK, **DESCRIBED[kind]), "tiff", frames=slice(count))
    np.testing.assert_array_equal(read(data), PAGES[:count].squeeze(), strict=True)


@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("ome", {"crop": (0, 0, 9, 9)}),
        ("ome", {"depth": 8}),
        ("tifffile", {"crop": (0, 0, 9, 9)}),
        ("imagej", {"compression": "none"}),
    ],
)
def test_a_description_of_other_pages_is_left_out(kind, options):
    with pytest.warns(codec.CodecWarning, match="does not fit these pages"):
        data = codec.transcode(written(STACK, **DESCRIBED[kind]), "tiff", **options)
    np.testing.assert_array_equal(read(data), codec.decode_frames(data), strict=True)


def test_planes_are_not_described_once_they_are_interleaved():
    source = written(PAGES, planarconfig="separate", metadata={"axes": "SYX"})
    with pytest.warns(codec.CodecWarning, match="does not fit these pages"):
        data = codec.transcode(source, "tiff")
    np.testing.assert_array_equal(read(data), np.moveaxis(PAGES, 0, -1))


def heights(nodata):
    values = noise((40, 40), 9).astype(np.int16) - 100
    values[noise((40, 40)) < 50] = -9999
    return values, written(values, extratags=[(42113, "s", 0, nodata), (33550, "d", 3, (9, 9, 0))])


@pytest.mark.parametrize("text", ["-9999", "-9999.0", "-9.999e3"])
def test_a_bound_keeps_the_nodata_value_of_the_file_and_lost_tags_are_named(text):
    values, source = heights(text)
    with pytest.warns(codec.CodecWarning, match="georeferencing and the tag that names the nodata"):
        found = codec.decode(codec.transcode(source, "dpcm", max_error=3))
    assert largest_error(found, values) == 3
    np.testing.assert_array_equal(found == -9999, values == -9999)


@pytest.mark.parametrize("text", ["nan", "-3.4e38", "0.5", "none", "-inf"])
def test_a_nodata_value_that_no_sample_can_have_is_ignored(text):
    values, source = heights(text)
    with pytest.warns(codec.CodecWarning):
        found = codec.decode(codec.transcode(source, "dpcm", max_error=3))
    assert largest_error(found, values) == 3
