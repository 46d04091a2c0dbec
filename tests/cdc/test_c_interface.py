"""The functions of core/include/codec.h, called as a C program would, with no binding between."""

import ctypes
from ctypes import POINTER, Structure, c_char, c_char_p, c_int, c_size_t, c_uint64, c_void_p

import numpy as np
import pytest

import codec
from codec import _kernels
from tests.support import photo
from tests.test_stored_files import FILES, digest

OK, CORRUPT, TRUNCATED, LIMIT = range(4)


class Message(Structure):
    _fields_ = (("text", c_char * 240),)


class Options(Structure):
    _fields_ = (
        ("max_pixels", c_uint64),
        ("max_memory", c_uint64),
        ("threads", c_int),
        ("partial", ctypes.c_bool),
    )


class Bytes(Structure):
    _fields_ = (("data", c_void_p), ("size", c_size_t))


class Info(Structure):
    _fields_ = (
        ("format", c_char_p),
        *((name, c_int) for name in ("width", "height", "channels", "bits")),
        *((name, Bytes) for name in ("icc", "exif", "xmp")),
        ("frames", ctypes.c_int64),
        ("has_bands", ctypes.c_bool),
        ("is_signed", ctypes.c_bool),
    )


class Picture(Structure):
    _fields_ = (("info", Info), ("samples", c_void_p), ("size", c_size_t))


LIBRARY = ctypes.CDLL(_kernels.__file__)
for function, result in (LIBRARY.codec_info, Info), (LIBRARY.codec_decode, Picture):
    function.argtypes = c_char_p, c_size_t, POINTER(Options), POINTER(result), POINTER(Message)
LIBRARY.codec_picture_free.argtypes = (POINTER(Picture),)


def decode(data, **options):
    """The status, the message, and the pixels if there are any."""
    picture, message = Picture(), Message()
    status = LIBRARY.codec_decode(data, len(data), Options(**options), picture, message)
    if status != OK:
        assert bytes(picture) == bytes(Picture())
        return status, message.text.decode(), None
    info = picture.info
    samples = ctypes.string_at(picture.samples, picture.size)
    shape = (info.height, info.width) + (info.channels,) * (info.channels > 1 or info.has_bands)
    pixels = np.frombuffer(samples, f"{'ui'[info.is_signed]}{1 + (info.bits > 8)}").reshape(shape)
    LIBRARY.codec_picture_free(picture)
    return status, message.text.decode(), pixels


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_one_call_decodes_a_stored_file(path):
    status, message, pixels = decode(path.read_bytes())
    assert (status, message, digest(pixels)) == (OK, "", path.stem.rpartition("-")[2])


def test_info_needs_no_options_and_no_message():
    data = codec.encode(photo(20, 30), "spiht", metadata=codec.Metadata(icc=b"one", xmp=b"three"))
    info = Info()
    assert LIBRARY.codec_info(data, len(data), None, info, None) == OK
    assert (info.format, info.width, info.height, info.channels) == (b"spiht", 30, 20, 3)
    parts = [ctypes.string_at(part.data, part.size) for part in (info.icc, info.exif, info.xmp)]
    assert parts == [b"one", b"", b"three"]


@pytest.mark.parametrize(
    ("change", "options", "status", "words"),
    [
        (lambda data: b"", {}, TRUNCATED, "inside its header"),
        (lambda data: b"GIF89a", {}, CORRUPT, "not a .cdc file"),
        (lambda data: data[:-1] + bytes([data[-1] ^ 1]), {}, CORRUPT, "checksum"),
        (lambda data: data[:-50], {}, TRUNCATED, "ends at byte"),
        (lambda data: data[:-50], {"partial": True}, OK, "may be incomplete"),
        (bytes, {"max_pixels": 96 * 128 - 1}, LIMIT, "max_pixels"),
        (bytes, {"max_memory": 96 * 128 * 3 - 1}, LIMIT, "max_memory"),
        (bytes, {"max_memory": 96 * 128 * 4}, LIMIT, "max_memory"),
    ],
)
def test_statuses_come_with_a_message(change, options, status, words):
    found, message, _ = decode(change(codec.encode(photo(96, 128), "wavelet")), **options)
    assert found == status
    assert words in message
