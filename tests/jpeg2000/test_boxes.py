"""The boxes that we write, as jpylyzer, exiftool and OpenJPEG see them."""

import io
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from jpylyzer import jpylyzer

import codec
from codec._base.errors import warnings_held
from tests.metadata.exiftool import read_tags
from tests.metadata.samples import profile, tagged
from tests.support import noise, photo

FORMATS = pytest.mark.parametrize("format", ["jpeg2000", "htj2k"])
VALIDATIONS = {
    ("jpeg2000", True): "jp2",
    ("jpeg2000", False): "j2c",
    ("htj2k", True): "jph",
    ("htj2k", False): "jhc",
}
TABLE_PROFILE = profile().replace(b"chrm", b"A2B0")


@pytest.fixture
def faults(tmp_path):
    def failed_checks(data, format, boxes=True):
        (path := tmp_path / "file").write_bytes(data)
        report = jpylyzer.checkOneFile(str(path), VALIDATIONS[format, boxes])
        failed = [test.tag for test in report.find("tests").iter() if test.text == "False"]
        return failed or ([] if report.findtext("isValid") == "True" else ["isValid"])

    return failed_checks


def whole_metadata():
    found = codec.info(tagged("JPEG"), orient=False).metadata
    return replace(found, dpi=(300, 72.5), text=[("Comment", "Été, 5 €"), ("Comment", "Two")])


def test_jpylyzer_sees_a_fault(faults):
    data = codec.encode(photo(9, 7), "jpeg2000").replace(b"ihdr\0\0\0\x09", b"ihdr\0\0\0\x08")
    assert faults(data, "jpeg2000") == ["heightConsistentWithSIZ"]


@FORMATS
def test_jpylyzer_finds_our_files_valid(format, faults):
    rng = np.random.default_rng(0)

    def one_of(*values):
        return values[rng.integers(len(values))]

    for _ in range(40):
        bits, bands = one_of(1, 8, 8, 12, 16), one_of(False, False, True)
        image = noise((*rng.integers(1, 90, 2), rng.integers(1, 7 if bands else 5)), bits)
        if one_of(False, False, True):
            image = (image.astype(int) - 2 ** (bits - 1)).astype(np.int16)
        options = {
            **one_of({"lossless": True}, {"quality": 60}, {"max_bytes": 20_000}),
            **one_of({}, {"levels": 0}, {"levels": 2}),
            **one_of({}, {"tile": 32}, {"tile": (64, 40)}),
            **one_of({}, {"block": 16}),
            **one_of({}, {"layers": 3} if format == "jpeg2000" else {}),
            "progression": one_of("LRCP", "RLCP", "RPCL", "PCRL", "CPRL"),
            "boxes": one_of(True, True, True, False),
            "metadata": one_of(None, whole_metadata(), codec.Metadata(TABLE_PROFILE, xmp=b"<a")),
        }
        with warnings_held():
            data = codec.encode(image, format, bits=bits, bands=bands, **options)
        assert not faults(data, format, options["boxes"]), options


@FORMATS
def test_metadata_comes_back_and_exiftool_reads_it(format):
    data = codec.encode(photo(24, 32), format, metadata=whole_metadata())
    assert codec.info(data, orient=False).metadata == whole_metadata()
    tags = read_tags(data)
    assert (tags["IFD0:Model"], tags["XMP-dc:Title"]) == ("Model kept", "Title kept")
    assert (tags["IPTC:Keywords"], tags["ICC-header:ProfileClass"]) == ("Keyword kept", "mntr")
    assert b"SECRET" in data
    assert b"SECRET" not in codec.transcode(data, format, strip="private")


@FORMATS
def test_a_budget_counts_the_boxes(format):
    data = codec.encode(photo(), format, max_bytes=9000, metadata=whole_metadata())
    assert 0.9 * 9000 < len(data) <= 9000
    assert sum(codec.bit_budget(data).values()) == 8 * len(data)


@settings(max_examples=30)
@given(st.floats(0.03, 4e7), st.integers(1, 9600))
def test_any_resolution_is_kept(across, down):
    data = codec.encode(noise((1, 1)), "jpeg2000", metadata=codec.Metadata(dpi=(across, down)))
    assert codec.info(data).metadata.dpi == (pytest.approx(across, 1e-4), down)


def test_pillow_sees_alpha_and_the_resolution():
    image = noise((9, 7, 4))
    data = codec.encode(image, "jpeg2000", lossless=True, metadata=codec.Metadata(dpi=(300, 72)))
    opened = PIL.Image.open(io.BytesIO(data))
    assert (opened.mode, opened.info["dpi"]) == ("RGBA", pytest.approx((300, 72)))
    assert np.array_equal(opened, image)


@FORMATS
@pytest.mark.parametrize("count", [1, 2, 3, 4, 9])
def test_bands_come_back_as_bands(format, count):
    image = noise((9, 7, count), 16).view(np.int16)
    data = codec.encode(image, format, bands=True, lossless=True)
    assert np.array_equal(codec.decode(data), image)
    assert np.array_equal(codec.decode(codec.transcode(data, "dpcm")), image)


def test_only_jph_holds_a_profile_of_tables():
    metadata = codec.Metadata(TABLE_PROFILE)
    assert codec.info(codec.encode(photo(9, 7), "htj2k", metadata=metadata)).metadata == metadata
    with pytest.warns(codec.CodecWarning, match="curves and a matrix"):
        assert not codec.info(codec.encode(photo(9, 7), "jpeg2000", metadata=metadata)).metadata.icc


@pytest.mark.parametrize(
    ("parts", "boxes", "message"),
    [
        ({"xmp": b"<a"}, True, "not well-formed"),
        ({"text": {"Comment": "☃"}}, True, "the text"),
        ({"dpi": 300}, False, "without boxes cannot hold the resolution"),
    ],
)
def test_what_is_left_out_is_named(parts, boxes, message):
    with pytest.warns(codec.CodecWarning, match=message):
        data = codec.encode(photo(9, 7), "jpeg2000", boxes=boxes, metadata=codec.Metadata(**parts))
    assert codec.info(data).metadata == codec.Metadata()


def test_xmp_loses_the_zero_that_ends_it():
    data = codec.encode(photo(9, 7), "jpeg2000", metadata=codec.Metadata(xmp=b"<a/>\0"))
    assert codec.info(data).metadata.xmp == b"<a/>"


@pytest.mark.parametrize(
    ("comment", "is_read"),
    [
        ("Kakadu-Nationalpark, 1987", True),
        ("OpenJPH cannot read this", True),
        ("Created by Awareness Ltd", True),
        ("Kakadu-3.0.7", False),
        ("Kakadu-vxt7.11-Beta", False),
        ("OpenJPH Ver 0.26.3.", False),
        ("Created by RJ2K version 0.10.2(0)", False),
    ],
)
def test_a_comment_is_not_taken_for_an_encoder_s_note(comment, is_read):
    metadata = codec.Metadata(text={"Comment": comment})
    data = codec.encode(noise((4, 4)), "jpeg2000", metadata=metadata)
    assert codec.info(data).metadata.text == metadata.text * is_read
