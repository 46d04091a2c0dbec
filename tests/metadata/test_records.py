import pickle
import random

import numpy as np
import PIL.ExifTags
import PIL.Image
import pytest

import codec
from codec._base.limits import DEFAULT_LIMITS
from codec._metadata.packing import pack_metadata, unpack_metadata

POINTS = (0.3127, 0.329, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)
FULL = codec.Metadata(
    b"icc",
    b"exif",
    b"xmp",
    iptc=b"iptc",
    dpi=(300, 72.5),
    text=[("Title", "Ærø 東京"), ("Title", ""), ("", "a\0b")],
    color={"cicp": [9, 16, 0, 1], "gamma": 1 / 2.2, "chromaticities": POINTS, "srgb": 0},
)


def test_fields_take_one_hashable_form():
    assert FULL.dpi == (300.0, 72.5)
    assert FULL.color == ((9, 16, 0, 1), 0.45455, POINTS, 0)
    assert {codec.Metadata(dpi=72, text={"a": "b"}, color={})} == {
        codec.Metadata(dpi=np.array([72, 72]), text=(("a", "b"),))
    }
    assert pickle.loads(pickle.dumps(FULL)).color.gamma == 0.45455
    assert b"ColorMarks" not in pickle.dumps(FULL)


@pytest.mark.parametrize(
    "fields",
    [
        {"iptc": "text"},
        {"dpi": (0, 72)},
        {"dpi": (float("nan"), 72)},
        {"dpi": (1, 2, 3)},
        {"dpi": "72"},
        {"text": "ab"},
        {"text": ["ab"]},
        {"text": [("a", b"b")]},
        {"text": [("a", "\ud800")]},
        {"color": {"gama": 1}},
        {"color": {"gamma": 0}},
        {"color": {"cicp": (1, 2, 3, 256)}},
        {"color": {"chromaticities": (0.3, 0.3)}},
    ],
)
def test_bad_fields(fields):
    with pytest.raises(codec.CodecError):
        codec.Metadata(**fields)


def test_the_defaults_of_info():
    about = codec.Info("png", 1, 1, 1, 12, 1, FULL)
    assert (about.dtype, about.frames, about.durations, about.loop) == (np.uint16, 1, None, None)
    assert len({about, codec.Info("png", 1, 1, 1, 12, 1, FULL, np.int16, 2, [10, 20], 0)}) == 2


def test_packing():
    assert unpack_metadata(pack_metadata(FULL) | {99: b"unknown"}, DEFAULT_LIMITS) == FULL
    assert pack_metadata(codec.Metadata()) == {}
    small = codec.Metadata(xmp=b"x", dpi=2, text={"a": "é"}, color={"gamma": 1})
    records = {3: b"x", 5: bytes(7) + b"\x40", 6: b"\1a\2\xc3\xa9", 8: b"\xa0\x86\1\0"}
    assert pack_metadata(small) == records
    assert unpack_metadata(records, DEFAULT_LIMITS) == small


def test_damaged_records():
    rng, refused = random.Random(0), 0
    for _ in range(500):
        records = pack_metadata(FULL)
        tag = rng.randrange(5, 11)
        at = rng.randrange(len(records[tag]))
        records[tag] = records[tag][:at] + rng.randbytes(rng.randrange(3)) + records[tag][at + 1 :]
        try:
            hash(unpack_metadata(records, DEFAULT_LIMITS))
        except codec.DecodeError:
            refused += 1
    assert 100 < refused < 500


@pytest.mark.parametrize("format", ["jpeg", "png", "dpcm"])
def test_metadata_comes_back_equal_though_info_fills_in_the_resolution(format):
    exif = PIL.Image.Exif()
    exif[PIL.ExifTags.Base.XResolution] = exif[PIL.ExifTags.Base.YResolution] = 300
    given = codec.Metadata(exif=exif.tobytes())
    found = codec.info(codec.encode(np.zeros((8, 8), np.uint8), format, metadata=given)).metadata
    assert {found} == {given}
    assert given != codec.Metadata(exif=given.exif, dpi=72)
