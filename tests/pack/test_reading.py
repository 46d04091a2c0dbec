"""A packed file reads as its original does, and a bad one is refused."""

import io
from dataclasses import replace

import numpy as np
import PIL.Image
import pytest

import codec
import codec.pillow
from codec import Limits, _kernels
from codec.jpeg import pack, unpack
from tests.cdc.reference import build, parse
from tests.pack.odd import with_thumbnail
from tests.support import corruptions, photo, pillow_encode, shared


def original():
    exif = PIL.Image.Exif()
    exif[0x0112] = 6
    data = pillow_encode(
        photo(70, 90), exif=exif, dpi=(300, 300), comment="Hello", progressive=True
    )
    return with_thumbnail(data, pillow_encode(photo(32, 40)))


ORIGINAL = original()
PACKED = pack(ORIGINAL, effort="fast")


@pytest.mark.parametrize(
    "options",
    [{}, {"scale": 4}, {"crop": (9, 5, 40, 60)}, {"mode": "YCbCr"}, {"size": (20, 20)}],
    ids=str,
)
def test_pixels_and_info(options):
    np.testing.assert_array_equal(
        codec.decode(PACKED, **options), codec.decode(ORIGINAL, **options)
    )
    assert codec.info(PACKED, **options) == replace(
        codec.info(ORIGINAL, **options), format="packed"
    )


@pytest.mark.parametrize("name", ["adobe_ycck", "dnl_height", "exif_thumbnail", "icc_pieces"])
def test_field_files(name):
    path = shared("field-files", f"{name}.jpg")
    packed = pack(path, effort="fast")
    np.testing.assert_array_equal(codec.decode(packed), codec.decode(path))
    assert codec.info(packed) == replace(codec.info(path), format="packed")


def test_a_cut_original_is_still_cut():
    packed = pack(ORIGINAL[:-300], effort="fast")
    with pytest.raises(codec.TruncatedError):
        codec.decode(packed)
    with pytest.warns(codec.CodecWarning):
        pair = [codec.decode(data, truncated="partial") for data in (packed, ORIGINAL[:-300])]
    np.testing.assert_array_equal(*pair)


def test_the_core_decodes_it_alone():
    out, file = np.zeros((70, 90, 3), np.uint8), _kernels.CdcFile(PACKED, Limits())
    file.check(0, False)
    file.decode(out, 0, 1)
    np.testing.assert_array_equal(out, codec.decode(ORIGINAL, orient=False))


def test_bit_budget():
    budget = codec.bit_budget(PACKED)
    assert sum(budget.values()) == 8 * len(PACKED)
    assert max(budget, key=budget.get) == "Y AC"
    assert budget["framing"] < 8 * 40
    assert budget.keys() >= {"metadata", "other pictures", "Cr DC"}


def test_transcode_and_pillow():
    assert codec.transcode(PACKED, "png") == codec.transcode(ORIGINAL, "png")
    assert codec.transcode(PACKED) == codec.transcode(ORIGINAL)
    with PIL.Image.open(io.BytesIO(PACKED)) as image:
        assert image.getexif()[0x0112] == 6
        np.testing.assert_array_equal(image, codec.decode(ORIGINAL, orient=False))


@pytest.mark.parametrize(
    "limit", [{"max_pixels": 70 * 90 - 1}, {"max_scans": 9}, {"max_memory": 20_000}], ids=str
)
def test_limits(limit):
    for call, data in (pack, ORIGINAL), (unpack, PACKED), (codec.decode, PACKED):
        with pytest.raises(codec.LimitError, match=next(iter(limit))):
            call(data, limits=Limits(**limit))


@pytest.mark.parametrize("shape", [(16384, 1), (1, 32768)], ids=str)
def test_thin_pictures_count_for_the_time_they_take(shape):
    """They leave most of a model's lanes idle. Padded, each of these has 2^22 pixels."""
    limits, thin = Limits(max_pixels=10**6), pillow_encode(np.zeros(shape, np.uint8))
    assert unpack(pack(thin * 4, effort="fast"), limits=limits) == thin * 4
    data = thin * 5
    with pytest.raises(codec.LimitError, match="too many pictures"):
        unpack(pack(data, effort="fast"), limits=limits)
    assert unpack(pack(data, effort="fast", limits=limits), limits=limits) == data


def test_a_trailer_beyond_the_limits_stays_bytes():
    limits, data = Limits(max_pixels=70 * 90), ORIGINAL + pillow_encode(photo(100, 100))
    assert unpack(pack(data, effort="fast", limits=limits), limits=limits) == data


@pytest.mark.parametrize(
    ("call", "data", "message"),
    [
        (pack, b"", "empty"),
        (pack, pillow_encode(photo(8, 8), "PNG"), "not a JPEG"),
        (pack, PACKED, "packed already"),
        (unpack, ORIGINAL, "not a packed JPEG"),
        (unpack, codec.encode(photo(8, 8), "dpcm"), "dpcm file"),
        (unpack, PACKED[:-9], "ends at byte"),
        (unpack, PACKED[:-9] + bytes(9), "checksum"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(call, data, message):
    with pytest.raises(codec.CodecError, match=message):
        call(data)


def test_the_hash_is_checked():
    file = parse(PACKED)
    with pytest.raises(codec.DecodeError, match="hash"):
        unpack(build(file._replace(payload=bytes(8) + file.payload[8:])))


def test_pack_checks_its_result(monkeypatch):
    other = parse(pack(pillow_encode(photo(8, 8)), effort="fast")).payload
    monkeypatch.setattr(_kernels, "pack_payload", lambda *_: other)
    with pytest.raises(codec.CodecError, match="keep the original"):
        pack(ORIGINAL, effort="fast")


def test_forged_payloads_never_give_another_file():
    file, limits = parse(PACKED), Limits(max_memory=1 << 26)
    for payload in corruptions(file.payload, 300):
        try:
            result = unpack(build(file._replace(payload=payload)), limits=limits)
        except (codec.DecodeError, codec.LimitError):
            continue
        assert result == ORIGINAL
