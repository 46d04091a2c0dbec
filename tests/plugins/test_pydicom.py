"""The pydicom plugin, on the files in pydicom's wheel and on frames that other coders made."""

import functools
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pydicom
import pytest
from pydicom import uid
from pydicom.encaps import encapsulate, generate_frames
from pydicom.pixels import get_decoder, get_encoder, pixel_array

import codec
from tests.support import largest_error, noise, photo, pillow_encode

FILES = Path(pydicom.__file__).parent / "data" / "test_files"
LOSSLESS = [
    "GDCMJ2K_TextGBR", "J2K_pixelrep_mismatch", "MR_small_jp2klossless", "examples_jpeg2k",
    "SC_rgb_jpeg_gdcm", "SC_rgb_gdcm_KY",
]  # fmt: skip
LOSSY = ["693_J2KI", "JPEG2000", "JPEG-lossy", "JPGExtended"]
BASELINE = [
    "SC_jpeg_no_color_transform", "SC_jpeg_no_color_transform_2", "SC_rgb_dcmtk_+eb+cr",
    "SC_rgb_dcmtk_+eb+cy+n1", "SC_rgb_dcmtk_+eb+cy+n2", "SC_rgb_dcmtk_+eb+cy+np",
    "SC_rgb_dcmtk_+eb+cy+s2", "SC_rgb_dcmtk_+eb+cy+s4", "SC_rgb_jpeg_app14_dcmd",
    "SC_rgb_jpeg_dcmtk", "SC_rgb_jpeg_lossy_gdcm", "SC_rgb_small_odd_jpeg", "examples_ybr_color",
]  # fmt: skip

codec.pydicom.register()
ours = functools.partial(pixel_array, decoding_plugin="codec")
theirs = functools.partial(pixel_array, decoding_plugin="pylibjpeg")


def data_set(frames, interpretation, bits=None, syntax=None, coded=(), **elements):
    """Of uncompressed `frames`, or of the same as they are `coded` in a transfer syntax."""
    found = pydicom.Dataset()
    pixels = frames if len(frames) > 1 else frames[0]
    plain = "RGB" if frames.ndim == 4 else interpretation  # pydicom sets no other kind of colour
    found.set_pixel_data(pixels, plain, bits or 8 * frames.itemsize)
    found.update({"PhotometricInterpretation": interpretation, **elements})
    if syntax:
        found.PixelData, found.file_meta.TransferSyntaxUID = encapsulate(list(coded)), syntax
    return found


def test_register_displaces_nothing_and_may_be_repeated():
    codec.pydicom.register()
    decoder = get_decoder(uid.JPEG2000)
    assert {"codec", "pylibjpeg"} <= set(decoder.available_plugins)
    assert list(decoder._validate_plugins())[-1] == "codec"


def test_register_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pydicom.pixels.decoders.base", None)
    with pytest.raises(ImportError, match=r"\[dicom\]"):
        codec.pydicom.register()


@pytest.mark.filterwarnings("ignore:ignored the spectral range")
@pytest.mark.parametrize("name", LOSSLESS + LOSSY + BASELINE)
def test_the_files_of_pydicom(name):
    path = FILES / f"{name}.dcm"
    # Pillow's libjpeg smooths coarse chroma as we do, and pylibjpeg's does not.
    peer = "pillow" if name in BASELINE else "pylibjpeg"
    # The scan header of this one is faulty, and the other is its repair.
    reference = path.with_stem("JPGExtended") if name == "JPEG-lossy" else path
    for raw in False, True:
        found, expected = ours(path, raw=raw), pixel_array(reference, decoding_plugin=peer, raw=raw)
        assert found.dtype == expected.dtype
        assert largest_error(found, expected) <= (0 if name in LOSSLESS else 2 if raw else 4)


def test_the_sign_of_the_data_set_wins_over_that_of_the_codestream():
    path = FILES / "J2K_pixelrep_mismatch.dcm"
    assert (ours(path).dtype, ours(path)[0, 0]) == (np.int16, -2000)
    assert ours(path, apply_j2k_sign_correction=False)[0, 0] == 2**13 - 2000


@pytest.mark.parametrize("syntax", [uid.HTJ2KLossless, uid.HTJ2KLosslessRPCL, uid.HTJ2K])
def test_frames_of_htj2k(syntax):
    frames = noise((3, 9, 7), 16).view(np.int16)
    coded = (imagecodecs.htj2k_encode(frame, reversible=True) for frame in frames)
    found = data_set(frames, "MONOCHROME2", None, syntax, coded)
    assert np.array_equal(ours(found), frames)
    assert np.array_equal(ours(found, index=2), frames[2])


@pytest.mark.parametrize("syntax", [uid.JPEGLossless, uid.JPEGLosslessSV1])
def test_lossless_jpeg_of_signed_samples(syntax):
    stored = noise((9, 7), 12)
    values = (stored << 4).view(np.int16) >> 4
    coded = [imagecodecs.jpeg8_encode(stored, lossless=True, bitspersample=12)]
    assert np.array_equal(ours(data_set(values[None], "MONOCHROME2", 12, syntax, coded)), values)


def test_samples_get_the_cells_that_are_allocated():
    values = noise((1, 9, 7), 7).astype(np.int8) - 64
    coded = [imagecodecs.jpeg2k_encode(values[0], codecformat="j2k")]
    found = data_set(values.astype(np.int16), "MONOCHROME2", 8, uid.JPEG2000Lossless, coded)
    assert ours(found).dtype == np.int16
    assert np.array_equal(ours(found), values[0])
    coded = [imagecodecs.jpeg2k_encode(noise((9, 7), 16), codecformat="j2k")]
    with pytest.raises(RuntimeError, match="more than the 8 bits allocated"):
        ours(data_set(values, "MONOCHROME2", 8, uid.JPEG2000Lossless, coded))


@pytest.mark.parametrize("stated", ["RGB", "YBR_RCT", "YBR_FULL", "YBR_FULL_422"])
def test_a_colour_transform_is_undone_once_whatever_the_data_set_says(stated):
    frames = np.stack([photo(9, 7), photo(9, 7)[::-1]])
    coded = (pillow_encode(frame, "JPEG2000", mct=1, no_jp2=True) for frame in frames)
    found = data_set(frames, stated, 8, uid.JPEG2000Lossless, coded, PlanarConfiguration=1)
    assert np.array_equal(ours(found), frames)
    found.decompress(decoding_plugin="codec")
    assert (found.PhotometricInterpretation, found.PlanarConfiguration) == ("RGB", 0)
    assert found.PixelData == frames.tobytes()


def test_adobes_mark_for_ycbcr_wins_over_the_data_set():
    data = pillow_encode(photo(), quality=95, subsampling=0)
    marked = data[:2] + b"\xff\xee\0\x0eAdobe\0d\0\0\0\0\1" + data[20:]  # in the place of JFIF's
    found = data_set(photo()[None], "RGB", 8, uid.JPEGBaseline8Bit, [marked])
    assert largest_error(ours(found), codec.decode(data)) <= 1


def test_chroma_that_was_coarse_is_no_longer_called_so():
    found = pydicom.dcmread(FILES / "SC_rgb_dcmtk_+eb+cy+s2.dcm")
    expected = ours(found)
    found.decompress(decoding_plugin="codec", as_rgb=False)
    assert np.array_equal(found.pixel_array, expected)


def test_a_frame_of_another_size_is_refused():
    coded = [pillow_encode(noise((7, 9)), "JPEG2000", no_jp2=True)]
    with pytest.raises(RuntimeError, match=r"\(7, 9, 1\) rows"):
        ours(data_set(noise((1, 9, 7)), "MONOCHROME2", 8, uid.JPEG2000Lossless, coded))


def has_color_transform(found):
    frame = next(generate_frames(found.PixelData))
    assert frame.startswith(b"\xff\x4f")
    return bool(frame[frame.index(b"\xff\x52\0") + 8])


@pytest.mark.parametrize(
    ("interpretation", "dtype", "bits"),
    [
        ("MONOCHROME2", np.int16, 12),
        ("MONOCHROME2", np.int16, 7),
        ("MONOCHROME1", np.uint16, 16),
        ("PALETTE COLOR", np.uint8, 8),
        ("RGB", np.uint8, 8),
        ("YBR_FULL", np.uint8, 8),
        ("YBR_RCT", np.uint16, 10),
    ],
)
def test_openjpeg_reads_our_lossless_frames(interpretation, dtype, bits):
    shape = (2, 9, 7, 3) if interpretation[0] in "RY" else (2, 9, 7)
    frames = noise(shape, bits).astype(dtype) - (2 ** (bits - 1) if dtype == np.int16 else 0)
    found = data_set(frames, interpretation, bits)
    found.compress(uid.JPEG2000Lossless, encoding_plugin="codec")
    assert np.array_equal(theirs(found, raw=True), frames)
    assert np.array_equal(ours(found, raw=True), frames)
    assert has_color_transform(found) == (interpretation == "YBR_RCT")


def test_planes_and_unused_bits_are_read_as_pydicom_reads_them():
    found = data_set(noise((1, 9, 7, 3), 16), "RGB", BitsStored=12, PlanarConfiguration=1)
    expected = found.pixel_array.copy()
    found.compress(uid.JPEG2000Lossless, encoding_plugin="codec")
    assert np.array_equal(ours(found), expected)


def test_big_endian_bytes_are_read_so_where_the_caller_says_it():
    frames = noise((1, 9, 7), 16)
    found = data_set(frames, "MONOCHROME2", PixelData=frames.astype(">u2").tobytes())
    found.compress(uid.JPEG2000Lossless, encoding_plugin="codec", byteorder=">")
    assert np.array_equal(ours(found), frames[0])


@pytest.mark.parametrize("interpretation", ["RGB", "YBR_ICT"])
def test_lossy_frames_meet_their_ratio_or_their_psnr(interpretation):
    def compressed(**options):
        found = data_set(photo()[None], interpretation)
        found.compress(uid.JPEG2000, encoding_plugin="codec", **options)
        assert has_color_transform(found) == (interpretation == "YBR_ICT")
        return found

    frame = next(generate_frames(compressed(j2k_cr=[40, 10]).PixelData))
    assert 0.09 < len(frame) / photo().nbytes < 0.1001
    assert 37.9 < codec.metrics.psnr(photo(), theirs(compressed(j2k_psnr=[38]))) < 39
    assert np.array_equal(theirs(compressed(j2k_cr=[20, 1])), photo())


@pytest.mark.parametrize(
    ("syntax", "options", "message"),
    [
        (uid.JPEG2000Lossless, {"j2k_cr": [5]}, "lossy transfer syntax"),
        (uid.JPEG2000, {}, "needs one of"),
        (uid.JPEG2000, {"j2k_cr": [5], "j2k_psnr": [40]}, "needs one of"),
        (uid.JPEG2000, {"j2k_cr": [0]}, "at least 1"),
    ],
)
def test_options_that_do_not_fit(syntax, options, message):
    found = data_set(noise((1, 9, 7)), "MONOCHROME2")
    with pytest.raises(RuntimeError, match=message):
        get_encoder(syntax).encode(found, encoding_plugin="codec", **options)
