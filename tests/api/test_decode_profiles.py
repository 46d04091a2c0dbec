"""`profile="srgb"`, against formulas and against Little CMS used directly."""

import io
import struct
import sys
import warnings

import imagecodecs
import numpy as np
import PIL.Image
import pytest
from PIL import ImageCms

import codec
from codec.transforms import resize
from tests.formats.handmade import tifffile_encode
from tests.support import corruptions, extra_memory, largest_error, noise, photo, pillow_encode

# From linear light to linear sRGB, as published with each space.
FROM_ADOBE = [[1.39836, -0.39836, 0], [0, 1, 0], [0, -0.04293, 1.04293]]
FROM_P3 = [[1.22494, -0.22494, 0], [-0.04206, 1.04206, 0], [-0.01964, -0.07864, 1.09827]]
FROM_2020 = [[1.6605, -0.5876, -0.0728], [-0.1246, 1.1329, -0.0083], [-0.0182, -0.1006, 1.1187]]
D65 = (0.3127, 0.329)
P3_POINTS = (*D65, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06)
SRGB_POINTS = (*D65, 0.64, 0.33, 0.3, 0.6, 0.15, 0.06)

ADOBE = imagecodecs.cms_profile("adobergb")
LINEAR_GREY = imagecodecs.cms_profile("gray", gamma=1.0)
SRGB = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
LAB = ImageCms.ImageCmsProfile(ImageCms.createProfile("LAB")).tobytes()


def srgb_to_light(values):
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def video_to_light(values):
    return np.where(values < 0.081, values / 4.5, ((values + 0.099) / 1.099) ** (1 / 0.45))


def adobe_to_light(values):
    return values ** (563 / 256)


def by_formula(image, bits, to_light, matrix=None):
    light = to_light(image / (2**bits - 1))
    light = (light if matrix is None else light @ np.transpose(matrix)).clip(0, 1)
    values = np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)
    return values * (2**bits - 1)


def ink_profile(grid=2):
    """A printer whose inks move Lab in straight lines. It has the table for a grid of 2."""
    c, m, y, k = np.indices((2,) * 4).reshape(4, -1)
    lab = np.column_stack(
        [255 - 60 * c - 70 * m - 15 * y - 110 * k, 128 - 30 * c + 50 * m, 128 - 35 * c + 60 * y]
    )
    ramp, unit = bytes(range(256)), (np.eye(3) * 65536).astype(">i4").tobytes()
    table = (
        b"mft1\0\0\0\0"
        + bytes([4, 3, grid, 0])
        + unit
        + ramp * 4
        + lab.astype("u1").tobytes()
        + ramp * 3
    )
    head = struct.pack(">I4xI12s12x4s28x", 144 + len(table), 0x02100000, b"prtrCMYKLab ", b"acsp")
    head += SRGB[68:80] + bytes(48)
    return head + struct.pack(">I4sII", 1, b"A2B0", 144, len(table)) + table


def cmyk_file(format, icc):
    inks = np.dstack([photo(), photo()[::-1, :, 0] // 2])
    return pillow_encode(
        PIL.Image.frombytes("CMYK", (128, 96), inks.tobytes()), format, icc_profile=icc
    )


def tagged(image, bits=8, **metadata):
    """The pixels in sRGB, and their metadata."""
    file = codec.encode(image, "dpcm", bits=bits, metadata=codec.Metadata(**metadata))
    pixels = codec.decode(file, profile="srgb")
    return np.atleast_3d(pixels), codec.info(file, profile="srgb").metadata


def adobe_exif():
    exif = PIL.Image.Exif()
    exif.get_ifd(0x8769).update({0xA001: 0xFFFF, 0xA005: {1: "R03"}})
    return exif.tobytes()


@pytest.mark.parametrize(("bits", "tolerance"), [(6, 2), (8, 2), (12, 8), (16, 128)])
@pytest.mark.parametrize(
    ("metadata", "to_light", "matrix"),
    [
        ({"icc": ADOBE}, adobe_to_light, FROM_ADOBE),
        ({"icc": ADOBE, "color": {"gamma": 1}}, adobe_to_light, FROM_ADOBE),
        ({"exif": adobe_exif()}, adobe_to_light, FROM_ADOBE),
        ({"color": {"cicp": (12, 13, 0, 1), "gamma": 1}}, srgb_to_light, FROM_P3),
        ({"color": {"cicp": (9, 1, 9, 0)}}, video_to_light, FROM_2020),
        ({"color": {"cicp": (1, 8, 0, 0)}}, lambda v: (v * 255 - 16) / 219, None),
        ({"color": {"gamma": 1}}, lambda v: v, None),
        ({"color": {"gamma": 1 / 1.8, "chromaticities": P3_POINTS}}, lambda v: v**1.8, FROM_P3),
        ({"color": {"chromaticities": P3_POINTS}}, srgb_to_light, FROM_P3),
    ],
)
def test_colours_follow_the_formulas(bits, tolerance, metadata, to_light, matrix):
    image = noise((40, 50, 4), bits)
    result, after = tagged(image, bits, **metadata)
    errors = abs(result[:, :, :3] - by_formula(image[:, :, :3], bits, to_light, matrix))
    # The largest are next to black, where the curve magnifies the rounding of a profile's matrix.
    assert errors.max() <= tolerance
    assert errors.mean() <= max(0.35, tolerance / 32)
    np.testing.assert_array_equal(result[:, :, 3], image[:, :, 3])
    assert after.icc is after.color is None
    np.testing.assert_array_equal(tagged(result, bits, exif=after.exif)[0], result)


@pytest.mark.parametrize("bits", [8, 10, 16])
@pytest.mark.parametrize(
    ("metadata", "to_light"),
    [
        ({"icc": LINEAR_GREY}, lambda v: v),
        ({"color": {"gamma": 1}}, lambda v: v),
    ],
)
def test_grey_stays_grey(bits, metadata, to_light):
    image = noise((30, 40, 2), bits)
    result, after = tagged(image, bits, **metadata)
    errors = abs(result[:, :, 0] - by_formula(image[:, :, 0], bits, to_light))
    assert errors.max() <= max(0.6, 2 ** (bits - 12))
    np.testing.assert_array_equal(result[:, :, 1], image[:, :, 1])
    assert after.icc is None


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize(
    "metadata",
    [
        {},
        {"icc": SRGB},
        {"color": {"cicp": (1, 13, 0, 1)}},
        {"color": {"srgb": 0, "gamma": 1}},
        {"color": {"gamma": 0.45455, "chromaticities": SRGB_POINTS}},
    ],
)
def test_srgb_and_untagged_pictures_are_left_alone(bits, metadata):
    image = noise((20, 30, 3), bits)
    np.testing.assert_array_equal(tagged(image, bits, **metadata)[0], image)


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "WEBP"])
def test_a_files_profile_is_kept_unless_asked_and_is_applied_before_resizing(format):
    file = pillow_encode(photo(), format, icc_profile=ADOBE)
    assert codec.info(file, size=(70, 70)).metadata.icc == ADOBE
    assert codec.info(file, profile="srgb").metadata.icc is None
    assert codec.info(file, mode="L").metadata.icc is None
    stored = PIL.Image.fromarray(codec.decode(file))
    theirs = np.asarray(
        ImageCms.profileToProfile(stored, io.BytesIO(ADOBE), ImageCms.createProfile("sRGB"))
    )
    np.testing.assert_array_equal(codec.decode(file, profile="srgb"), theirs)
    np.testing.assert_array_equal(
        codec.decode(file, profile="srgb", size=(64, 64)), resize(theirs, (64, 48))
    )


def test_threads_convert_every_piece_once():
    stored = np.tile(photo(100, 150), (10, 10, 1))
    file = pillow_encode(stored, "TIFF", icc_profile=ADOBE)
    expected = np.tile(tagged(photo(100, 150), icc=ADOBE)[0], (10, 10, 1))
    for threads in (1, 3):
        np.testing.assert_array_equal(codec.decode(file, profile="srgb", threads=threads), expected)


@pytest.mark.parametrize("format", ["JPEG", "TIFF"])
def test_inks_go_through_their_profile(format):
    icc = ink_profile()
    file = cmyk_file(format, icc)
    inks = PIL.Image.open(io.BytesIO(file))
    theirs = np.asarray(
        ImageCms.profileToProfile(
            inks, io.BytesIO(icc), ImageCms.createProfile("sRGB"), outputMode="RGB"
        )
    )
    assert largest_error(codec.decode(file, profile="srgb"), theirs) <= 3
    assert (
        largest_error(codec.decode(file, profile="srgb", size=(64, 64)), resize(theirs, (64, 48)))
        <= 3
    )
    assert largest_error(codec.decode(file), theirs) > 30
    assert codec.info(file, mode="CMYK").metadata.icc == icc
    assert codec.info(file).metadata.icc is codec.info(file, profile="srgb").metadata.icc is None
    untagged = cmyk_file(format, None)
    np.testing.assert_array_equal(codec.decode(untagged, profile="srgb"), codec.decode(untagged))


@pytest.mark.parametrize(
    ("factor", "flags"),
    [(np.uint8(1), ImageCms.Flags.NONE), (np.uint16(257), ImageCms.Flags.NOOPTIMIZE)],
)
def test_inks_of_any_depth_keep_their_alpha(factor, flags):
    samples, icc = noise((20, 30, 5)), ink_profile()
    options = {"photometric": "separated", "planarconfig": "contig", "iccprofile": icc}
    file = tifffile_encode(samples * factor, extrasamples=["unassalpha"], **options)
    inks = PIL.Image.frombytes("CMYK", (30, 20), samples[:, :, :4].tobytes())
    theirs = ImageCms.profileToProfile(
        inks, io.BytesIO(icc), io.BytesIO(SRGB), outputMode="RGB", flags=flags
    )
    result = codec.decode(file, profile="srgb", depth=8)
    assert largest_error(result[:, :, :3], np.asarray(theirs)) <= 1
    np.testing.assert_array_equal(result[:, :, 3], samples[:, :, 4])
    np.testing.assert_array_equal(codec.decode(file, mode="bands"), samples * factor)
    assert codec.info(file, mode="bands").channels == 5


@pytest.mark.parametrize(
    ("metadata", "message"),
    [
        ({"icc": b"nonsense"}, "not one for grey, RGB or CMYK"),
        ({"icc": ADOBE[:200]}, "damaged"),
        ({"color": {"cicp": (99, 13, 0, 1)}}, "unknown primaries 99"),
        ({"color": {"cicp": (1, 0, 0, 1)}}, "unknown transfer function 0"),
        ({"color": {"chromaticities": (0,) * 8}}, "impossible"),
        ({"color": {"chromaticities": (0.3,) * 8}}, "impossible"),
    ],
)
def test_what_cannot_be_applied_is_left_with_a_warning(metadata, message):
    with pytest.warns(codec.CodecWarning, match=message):
        result, after = tagged(photo(), **metadata)
    np.testing.assert_array_equal(result, photo())
    assert after == codec.Metadata(**metadata)


@pytest.mark.parametrize(
    ("icc", "message"),
    [
        (LAB, "not one for grey, RGB or CMYK"),
        (LINEAR_GREY, "for grey"),
        (ink_profile(), "for CMYK"),
    ],
    ids=["lab", "grey", "cmyk"],
)
def test_a_profile_for_other_samples_is_left_with_a_warning(icc, message):
    file = pillow_encode(photo(), icc_profile=icc)
    with pytest.warns(codec.CodecWarning, match=message):
        np.testing.assert_array_equal(codec.decode(file, profile="srgb"), codec.decode(file))


@pytest.mark.parametrize("bits", [8, 16])
def test_grey_takes_the_curve_of_an_rgb_profile(bits):
    image = noise((30, 40), bits)
    result = codec.decode(tifffile_encode(image, iccprofile=ADOBE), profile="srgb")
    assert abs(result - by_formula(image, bits, adobe_to_light)).max() <= max(0.6, 2 ** (bits - 12))


def test_marks_stand_in_for_a_damaged_profile():
    with pytest.warns(codec.CodecWarning, match="damaged"):
        result, after = tagged(photo(), icc=ADOBE[:200], color={"gamma": 1})
    np.testing.assert_array_equal(result, tagged(photo(), color={"gamma": 1})[0])
    assert after == codec.Metadata()


@pytest.mark.parametrize(("transfer", "grey_card", "paper"), [(16, 0.38, 0.58), (18, 0.38, 0.75)])
def test_high_range_keeps_its_greys_and_squeezes_its_highlights(transfer, grey_card, paper):
    """The signal levels are those of ITU-R BT.2408, table 1."""
    image = np.rint(np.array([[0, grey_card, paper, 1]]) * 255).astype(np.uint8)
    with pytest.warns(codec.CodecWarning, match="high dynamic range"):
        ((black, grey, white, brightest),) = tagged(image, color={"cicp": (9, transfer, 0, 1)})[0]
    assert (black, brightest) == (0, 255)
    assert 95 < grey < 125
    assert 235 < white < 250


def test_deep_pictures_name_the_extra_that_they_need(monkeypatch):
    monkeypatch.setitem(sys.modules, "imagecodecs", None)
    with pytest.raises(codec.CodecError, match=r"\[color\]"):
        tagged(noise((4, 4, 3), 16), 16, icc=ADOBE)


@pytest.mark.parametrize("bits", [8, 16])
@pytest.mark.parametrize("icc", [ADOBE, LINEAR_GREY], ids=["rgb", "grey"])
def test_damaged_profiles_warn_at_worst(bits, icc):
    image = noise((4, 5, 3 if icc is ADOBE else 1), bits)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", codec.CodecWarning)
        for damaged in corruptions(icc, 40):
            assert tagged(image, bits, icc=damaged)[0].size == image.size


@pytest.mark.parametrize(("dtype", "side"), [(np.uint8, 1580), (np.uint16, 1110)])
def test_converting_inks_on_many_threads_takes_three_times_the_limit(tmp_path, dtype, side):
    path, limit = tmp_path / "a.tif", 10**7
    options = {"photometric": "separated", "iccprofile": ink_profile(), "compression": "zlib"}
    path.write_bytes(tifffile_encode(np.full((side, side, 4), 99, dtype), **options))
    call = f"codec.decode({str(path)!r}, profile='srgb', size=(1100, 1100), threads=64, "
    limited = f"limits=codec.Limits(max_memory={limit}))"
    assert extra_memory(call + "crop=(0, 0, 9, 9))", call + limited) <= 3 * limit


def test_a_profile_cannot_claim_memory_that_it_does_not_fill(tmp_path):
    good, bad = tmp_path / "good.jpg", tmp_path / "bad.jpg"
    good.write_bytes(cmyk_file("JPEG", ink_profile()))
    bad.write_bytes(cmyk_file("JPEG", ink_profile(grid=90)))
    call = "codec.decode({!r}, profile='srgb')".format
    assert extra_memory(call(str(good)), call(str(bad))) < 4 * 10**6
