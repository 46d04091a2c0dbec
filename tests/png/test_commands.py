"""PNG from file to file."""

import numpy as np
import pytest

import codec
from tests.formats.handmade import TURNED_EXIF
from tests.png.pictures import few_colors, opaque
from tests.png.references import PALETTE, chunks_of, layout_of, pngcheck_faults, with_chunks
from tests.support import noise, photo, pillow_encode, run_codec


def well_ordered():
    """An indexed file whose order is better than that by brightness."""
    colors = few_colors(256, shape=(1, 256))[0]
    return codec.Indexed(photo(60, 80)[:, :, 1], colors).to_png()


def test_an_indexed_file_does_not_grow_through_the_encode_command(tmp_path):
    indexed = codec.quantize(photo(), 40).to_pil()
    files = {"plain.png": pillow_encode(indexed, "PNG"), "ordered.png": well_ordered()}
    (tmp_path / "in").mkdir()
    for name, data in files.items():
        (tmp_path / "in" / name).write_bytes(data)
    result = run_codec("encode", tmp_path / "in", "-o", tmp_path / "out", "--format", "png")
    assert result.returncode == 0, result.stderr
    for name, data in files.items():
        written = (tmp_path / "out" / name).read_bytes()
        assert len(written) <= len(data) - (name == "plain.png")
        assert layout_of(written)[0] == PALETTE
        assert np.array_equal(codec.decode(written), codec.decode(data))


@pytest.mark.parametrize("options", [{"crop": (1, 0, 80, 60)}, {"mode": "RGBA"}, {"depth": 16}])
def test_an_indexed_file_is_not_kept_where_a_change_is_asked_for(options):
    written = codec.transcode(well_ordered(), "png", **options)
    assert np.array_equal(codec.decode(written), codec.decode(well_ordered(), **options))


def test_an_indexed_file_is_still_turned_and_stripped():
    turned = with_chunks(well_ordered(), [(b"eXIf", TURNED_EXIF)])
    assert layout_of(turned)[0] == PALETTE
    assert codec.decode(codec.transcode(turned, "png"), orient=False).shape == (80, 60, 3)
    named = with_chunks(well_ordered(), [(b"tEXt", b"Author\0Someone")])
    assert codec.transcode(named, "png", strip="all") == well_ordered()


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize(("bits", "depth"), [(12, 16), (8, 16), (5, 8)])
def test_scaled_samples_say_how_many_bits_they_had(bits, depth, channels):
    image = noise((40, 50, channels), bits)
    data = codec.transcode(codec.encode(image, "dpcm", bits=bits), "png", depth=depth)
    assert dict(chunks_of(data))[b"sBIT"] == bytes([bits]) * channels
    assert not pngcheck_faults(data)
    assert np.array_equal(codec.decode(data) >> depth - bits, image.squeeze())


def test_samples_that_were_not_scaled_up_have_no_such_note():
    deep = noise((20, 30), 12)
    shallow = codec.transcode(codec.encode(deep, "dpcm", bits=12), "png", depth=8)
    for data in codec.encode(deep, "png", bits=12), shallow:
        assert b"sBIT" not in dict(chunks_of(data))


def test_only_recompress_and_auto_drop_what_is_unused():
    image = opaque(np.dstack([photo()[:, :, 1]] * 3)).astype(np.uint16) * 257
    data = codec.encode(image, "png")
    assert codec.decode(codec.transcode(data, "png")).shape == image.shape
    for smaller in codec.recompress(data), codec.transcode(data):
        np.testing.assert_array_equal(codec.decode(smaller), photo()[:, :, 1], strict=True)
