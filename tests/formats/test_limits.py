"""`Limits` bound a whole call, in every format, and Pillow's settings have no say."""

import functools
import warnings
import zlib

import numpy as np
import PIL.Image
import pytest
from PIL import BmpImagePlugin, GifImagePlugin, ImageFile, PngImagePlugin

import codec
from tests.formats import hostile
from tests.formats.handmade import (
    TURNED_EXIF,
    deflated_zeros,
    png,
    png_chunk,
    tifffile_encode,
)
from tests.support import extra_memory, noise, photo, pillow_encode

MAX_MEMORY = 10**7
STRICT = codec.Limits(max_pixels=10**6, max_memory=MAX_MEMORY)
SIDE = 1800  # of an RGB picture that just fits

# The cost of loading modules is no file's doing. And once glibc has freed a large block, it keeps
# the next ones for reuse; told its starting threshold, it treats each call as it does the first.
PRELUDE = """
import contextlib, ctypes, functools, warnings
from codec._api.registry import READERS, load
from codec._cli import inspect
warnings.simplefilter("ignore")
for _, name in READERS:
    load(name)
load("foreign.heif.brands:open_by_brand")
M_MMAP_THRESHOLD = -3
getattr(ctypes.CDLL(None), "mallopt", max)(M_MMAP_THRESHOLD, 128 * 1024)
"""

EVERY_WAY_IN = f"""
limits = codec.{STRICT}
for call in (
    lambda: codec.decode(path, limits=limits),
    lambda: codec.decode(path, limits=limits, truncated="partial", scale=2, mode="L"),
    lambda: codec.info(path, limits=limits),
    lambda: codec.decode_batch([path] * 2, limits=limits, errors="return", threads=1),
    lambda: inspect.command.main(
        [path, "--max-pixels={STRICT.max_pixels}", "--max-memory={MAX_MEMORY}"],
        standalone_mode=False,
    ),
):
    with contextlib.suppress(codec.CodecError), contextlib.redirect_stdout(None):
        call()
"""


@pytest.fixture
def assert_bounded(tmp_path):
    def check(data, statement, setup=""):
        path = tmp_path / "file"
        path.write_bytes(data)
        peak = extra_memory(f"{setup}\n{PRELUDE}\npath = {str(path)!r}", statement)
        path.unlink()
        assert peak <= 3 * MAX_MEMORY + len(data)

    return check


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", hostile.FILES)
def test_a_hostile_file_costs_little(name, assert_bounded):
    make, error = hostile.FILES[name]
    data = make()
    assert_bounded(data, EVERY_WAY_IN)
    if error:
        with pytest.raises(error):
            codec.decode(data, limits=STRICT)
    else:
        assert codec.decode(data, limits=STRICT).size


@pytest.mark.parametrize("name", hostile.FILES_FOR_THE_STANDARD_LIBRARY)
def test_a_tiff_bomb_without_imagecodecs(name, assert_bounded):
    decode = f"assert codec.decode(path, limits=codec.{STRICT}).shape == (16, 16)"
    data = hostile.FILES_FOR_THE_STANDARD_LIBRARY[name]()
    assert_bounded(data, decode, "import sys; sys.modules['imagecodecs'] = None")


def flat_png(width, height, size, *chunks, **header):
    return png(width, height, *chunks, png_chunk(b"IDAT", zlib.compress(bytes(size), 1)), **header)


@functools.cache
def large(format, **options):
    return pillow_encode(photo(SIDE, SIDE), format, **options)


def paletted():
    image = PIL.Image.fromarray(photo(SIDE, SIDE)[:, :, 0] // 64)
    image.putpalette(range(12))
    return image


DEEP = (1280, 1280, 3)
LARGE_FILES = {
    "png": lambda: large("PNG", compress_level=1),
    "png turned": lambda: flat_png(
        SIDE, SIDE, SIDE * (1 + 3 * SIDE), png_chunk(b"eXIf", TURNED_EXIF), color_type=2
    ),
    "png interlaced": lambda: flat_png(SIDE, SIDE, 3 * SIDE**2 + 3375, color_type=2, interlace=1),
    "png of 16 bits with a key": lambda: flat_png(
        1100, 1100, 1100 * 6601, png_chunk(b"tRNS", bytes(6)), depth=16, color_type=2
    ),
    "png with a palette": lambda: pillow_encode(paletted(), "PNG", compress_level=1),
    "png of one row": lambda: flat_png(SIDE**2, 1, 1 + 3 * SIDE**2, color_type=2),
    "png of one column": lambda: flat_png(1, 3 * SIDE**2, 6 * SIDE**2),
    "gif": lambda: pillow_encode(paletted(), "GIF"),
    "bmp": lambda: large("BMP"),
    "pnm": lambda: large("PPM"),
    "pnm of 16 bits": lambda: b"P6 1280 1280 65535\n" + noise(DEEP, 16).tobytes(),
    "webp": lambda: large("WEBP", method=0),
    "webp lossless": lambda: large("WEBP", lossless=True, method=0, quality=0),
    "tiff": lambda: large("TIFF"),
    "tiff of one strip": lambda: large("TIFF", compression="packbits", strip_size=2**30),
    "tiff of 16 bits": lambda: tifffile_encode(noise(DEEP, 16), byteorder=">"),
    "tiff of 16 bits in tiles": lambda: tifffile_encode(
        noise(DEEP, 16), compression="zstd", tile=(256, 256)
    ),
    "tiff of 16 bits in one strip": lambda: tifffile_encode(
        noise(DEEP, 16), compression="zstd", rowsperstrip=1280, byteorder=">"
    ),
    "tiff of lzw": lambda: large("TIFF", compression="tiff_lzw", strip_size=2**30),
    "tiff of inks": lambda: tifffile_encode(
        noise((SIDE, SIDE, 4)), photometric="separated", compression="zstd", rowsperstrip=SIDE
    ),
    "avif": lambda: large("AVIF", speed=10),
    "avif of full colour": lambda: large("AVIF", speed=10, subsampling="4:4:4"),
    "jpeg": lambda: pillow_encode(photo(1700, 1700), exif=b"Exif\0\0" + TURNED_EXIF),
    "htj2k": lambda: codec.encode(photo(SIDE, SIDE), "htj2k", effort="fast"),
    "htj2k turned": lambda: codec.encode(
        photo(SIDE, SIDE), "htj2k", effort="fast", metadata=codec.Metadata(exif=TURNED_EXIF)
    ),
    "dpcm": lambda: codec.encode(photo(1200, 1200), "dpcm", effort="fast"),
    "hybrid": lambda: codec.encode(photo(700, 700), "hybrid", effort="fast", quality=10),
    "wavelet": lambda: codec.encode(photo(700, 700), "wavelet", effort="fast"),
}

EVERY_OPTION = f"""
limits = codec.Limits(max_memory={MAX_MEMORY})
about = codec.info(path, limits=limits)

decode = functools.partial(codec.decode, path, limits=limits)
corner = (0, 0, -(-about.width * 2 // 3), -(-about.height * 2 // 3))
decode()
decode(mode="L")
decode(scale=2)
decode(scale=8, mode="RGB")
decode(crop=corner, mode="RGBA" if about.channels > 1 else "L")
shape = (about.height, about.width, about.channels)[: 2 + (about.channels > 1)]
decode(out=np.empty(shape, np.uint16 if about.bits > 8 else np.uint8)[::-1])
"""


@pytest.mark.parametrize("name", LARGE_FILES)
def test_a_picture_that_just_fits_is_decoded_within_the_limit(name, assert_bounded):
    assert_bounded(LARGE_FILES[name](), EVERY_OPTION)


def test_kept_errors_of_a_batch_hold_no_pictures(assert_bounded):
    batch = f"""
limits = codec.Limits(max_memory={MAX_MEMORY})
errors = codec.decode_batch([path] * 8, limits=limits, errors="return", threads=1)
assert all(isinstance(error, codec.DecodeError) for error in errors)"""
    assert_bounded(flat_png(3000, 3000, 3000 * 3000), batch)


SMALL_FILES = [
    ("PNG", {}),
    ("GIF", {}),
    ("BMP", {}),
    ("PPM", {}),
    ("WEBP", {}),
    ("JPEG2000", {}),
    ("TIFF", {}),
    ("TIFF", {"compression": "tiff_lzw"}),
]


@pytest.mark.parametrize(("format", "options"), SMALL_FILES)
def test_a_limit_that_fits_the_picture_exactly(format, options):
    image, profile = photo(20, 30), bytes(5000)
    data = pillow_encode(image, format, icc_profile=profile, **options)
    exact = codec.Limits(max_pixels=600, max_memory=image.nbytes)
    assert np.array_equal(codec.decode(data, limits=exact), codec.decode(data))
    assert codec.info(data, limits=exact) == codec.info(data)
    with pytest.raises(codec.LimitError):
        codec.decode(data, limits=codec.Limits(max_memory=image.nbytes - 1), out=image.copy())


def test_a_small_picture_in_an_ordinary_tile():
    image = noise((16, 16, 3), 16)
    data = tifffile_encode(image, tile=(512, 512), compression="zlib")
    exact = codec.Limits(max_pixels=256, max_memory=image.nbytes)
    assert np.array_equal(codec.decode(data, limits=exact), image)


def test_metadata_that_is_too_large_is_never_dropped_in_silence():
    def with_profile(megabytes):
        return flat_png(1, 1, 2, png_chunk(b"iCCP", b"a\0\0" + deflated_zeros(megabytes)))

    assert codec.info(with_profile(9), limits=STRICT).metadata.icc == bytes(9 * 10**6)
    with pytest.raises(codec.LimitError, match="metadata"):
        codec.info(with_profile(11), limits=STRICT)
    with pytest.warns(codec.CodecWarning, match="left out"):
        assert codec.info(with_profile(70)).metadata.icc is None


@pytest.fixture
def change_pillows_settings(monkeypatch):
    def change():
        monkeypatch.setattr(ImageFile, "LOAD_TRUNCATED_IMAGES", True)
        monkeypatch.setattr(PIL.Image, "MAX_IMAGE_PIXELS", 1)
        monkeypatch.setattr(PngImagePlugin, "MAX_TEXT_CHUNK", 1)
        monkeypatch.setattr(BmpImagePlugin, "USE_RAW_ALPHA", True, raising=False)
        always_rgb = GifImagePlugin.LoadingStrategy.RGB_ALWAYS
        monkeypatch.setattr(GifImagePlugin, "LOADING_STRATEGY", always_rgb)

    return change


@pytest.mark.parametrize(("format", "options"), SMALL_FILES)
def test_pillows_settings_have_no_say(format, options, change_pillows_settings):
    image = np.dstack([photo(), noise((96, 128))])
    data = pillow_encode(image, format, icc_profile=bytes(99), disposal=2, **options)
    pixels, about = codec.decode(data), codec.info(data)
    change_pillows_settings()
    with warnings.catch_warnings(action="error"):
        assert np.array_equal(codec.decode(data), pixels)
        assert codec.info(data) == about
    # A compressed TIFF has its directory at the end.
    with pytest.raises(codec.DecodeError if options else codec.TruncatedError):
        codec.decode(data[: len(data) * 2 // 3])
    assert (ImageFile.LOAD_TRUNCATED_IMAGES, PIL.Image.MAX_IMAGE_PIXELS) == (True, 1)
