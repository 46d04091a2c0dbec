"""Files that are made to cost memory or time, each with what `decode` does with it."""

import io
import lzma
import struct
import zlib

import numpy as np

import codec
from codec import DecodeError, LimitError, TruncatedError
from tests.cdc.reference import build_sequence, forge, parse_sequence
from tests.formats.handmade import (
    TIFF_BODY,
    TIFF_BYTE,
    TIFF_LONG,
    TIFF_RATIONAL,
    TIFF_UNDEFINED,
    bmp,
    deflated_zeros,
    gif,
    png,
    png_chunk,
    riff_chunk,
    tiff,
    webp,
    webp_frame,
)
from tests.support import pillow_encode

DECODES = None
MILLION = 10**6
_ONE_PIXEL = png_chunk(b"IDAT", zlib.compress(b"\0\7"))
_ANIMATED, _DEFLATE = 2, 8
_GIF_PIXEL = gif((1, 1), (0, 0, 1, 1))[19:-1]


def _png_with(kind, body, count=1):
    return png(1, 1, png_chunk(kind, body) * count, _ONE_PIXEL)


def _png_in_single_bytes():
    chunks = [png_chunk(b"IDAT", bytes([byte])) for byte in range(256)]
    stream = zlib.compress(bytes(1000 * 1001), 0)
    return png(1000, 1000, b"".join(map(chunks.__getitem__, stream)))


def _tiff_segments(count, stream, tags):
    """Strips or tiles that all have the same data."""
    offsets, sizes = (struct.pack("<I", n) * count for n in (TIFF_BODY + 8 * count, len(stream)))
    lists = (TIFF_LONG, count, TIFF_BODY), (TIFF_LONG, count, TIFF_BODY + len(offsets))
    where = dict(zip((324, 325) if 322 in tags else (273, 279), lists, strict=True))
    return tiff(offsets + sizes + stream, where | tags)


def _tiff_tile(side, bits):
    stream = deflated_zeros(side * side * bits // 8 // MILLION + 1)
    return tiff(stream, {258: bits, 259: _DEFLATE, 322: side, 323: side})


def _slow_stream(size):
    """Mostly empty blocks."""
    return b"\x78\x01" + b"\0\0\0\xff\xff" * 200_000 + zlib.compress(bytes(size))[2:]


def _huge_jpeg():
    data = pillow_encode(np.zeros((16, 16), np.uint8))
    at = data.index(b"\xff\xc0") + 5
    return data[:at] + struct.pack(">HH", 12000, 12000) + data[at + 4 :]


def _webp_pixel():
    return pillow_encode(np.zeros((1, 1, 3), np.uint8), "WEBP", lossless=True)[12:]


def _webp_animation(side, frames):
    frame = webp_frame(0, 0, 1, 1, _webp_pixel())
    return webp(side, side, _ANIMATED, riff_chunk(b"ANIM", bytes(6)), frame * frames)


def _tiff_of_empty_pages():
    data = tiff(bytes(256), {})
    chain = range(len(data) + 18, len(data) + 18 * 60_000, 18)
    pages = (struct.pack("<HHHIII", 1, 256, TIFF_LONG, 1, 1, following) for following in chain)
    return data[:-4] + struct.pack("<I", len(data)) + b"".join(pages)


def _npy_header(shape):
    file = io.BytesIO()
    np.lib.format.write_array_header_1_0(
        file, {"descr": "u1", "fortran_order": False, "shape": shape}
    )
    return file.getvalue()


def _avif_claiming(side, stored=16):
    data = pillow_encode(np.zeros((stored, stored), np.uint8), "AVIF", speed=10)
    at = data.index(b"ispe") + 8
    return data[:at] + struct.pack(">II", side, side) + data[at + 8 :]


def _cdc_pixel():
    return codec.encode(np.zeros((1, 1), np.uint8), "dpcm")


def _cdc_sequence(records, frames=1, groups=1, bands=1):
    file = parse_sequence(codec.encode_frames(np.zeros((2, 1, 1), np.uint8), "dpcm"))
    flags, layers = file.frames[0]
    groups = [[(flags, layers * bands)] * frames] * groups
    return build_sequence(
        file._replace(records=records, groups=groups, channels=bands, bands=bands > 1)
    )


_DURATION = struct.pack("<d", 40)

FILES = {
    "cdc long profile": (
        lambda: forge(_cdc_pixel(), metadata=(bytes(40 * MILLION), b"", b"")),
        DECODES,
    ),
    "cdc long exif": (lambda: _cdc_sequence({2: bytes(40 * MILLION)}), DECODES),
    "cdc many texts": (lambda: _cdc_sequence({6: b"\1a\0" * 500_000}), DECODES),
    "cdc wide text": (
        lambda: _cdc_sequence({6: b"\0\x80\x80\x80\4\xf0\x9f\x98\x80" + bytes(2**23 - 4)}),
        DECODES,
    ),
    "cdc surplus durations": (lambda: _cdc_sequence({64: _DURATION * 2 * MILLION}), DECODES),
    "cdc many frames": (lambda: _cdc_sequence({}, frames=300_000), LimitError),
    "cdc many groups": (lambda: _cdc_sequence({64: _DURATION}, groups=100_000), DECODES),
    "cdc many bands": (lambda: _cdc_sequence({}, bands=200_000), LimitError),
    "pnm long number": (lambda: b"P2 100 100 65535 " + b"1 " * 9999 + b"7" * 60000, DecodeError),
    "pnm long zero": (lambda: b"P2 100 100 65535 " + b"1 " * 9999 + b"0" * 60000, DECODES),
    "pnm long comment": (lambda: b"P5 #" + b"x" * 40 * MILLION + b"\n1 1 255 x", DECODES),
    "pnm many comments": (lambda: b"P2 1 1 9 " + b"#\n" * 5 * MILLION + b"3", DECODES),
    "pnm surplus numbers": (lambda: b"P2 1 1 999 " + b"10 " * 5 * MILLION, DECODES),
    "pnm many numbers": (lambda: b"P3 1000 1000 9 " + b"1 " * 3 * MILLION, DECODES),
    "png profile bomb": (lambda: _png_with(b"iCCP", b"a\0\0" + deflated_zeros(60)), DECODES),
    "png many profiles": (lambda: _png_with(b"iCCP", b"a\0\0" + deflated_zeros(9), 500), DECODES),
    "png text bomb": (lambda: _png_with(b"zTXt", b"a\0\0" + deflated_zeros(900)), DECODES),
    "png xmp bomb": (
        lambda: _png_with(b"iTXt", b"XML:com.adobe.xmp\0\1\0\0\0" + deflated_zeros(60)),
        DECODES,
    ),
    "png long exif": (lambda: _png_with(b"eXIf", bytes(40 * MILLION)), DECODES),
    "png surplus pixels": (lambda: png(1, 1, png_chunk(b"IDAT", deflated_zeros(2000))), DECODES),
    "png data after the stream": (
        lambda: png(1, 1, _ONE_PIXEL, png_chunk(b"IDAT", bytes(40 * MILLION))),
        DECODES,
    ),
    "png empty chunks": (lambda: _png_with(b"IDAT", b"", MILLION), DECODES),
    "png single bytes": (_png_in_single_bytes, DECODES),
    "gif large screen": (lambda: gif((13000, 13000), (0, 0, 1, 1)), LimitError),
    "gif large frame": (
        lambda: gif((1, 1), (0, 0, 13000, 13000), b"!\xf9\x04\x08\0\0\0\0"),
        LimitError,
    ),
    "gif far frame": (lambda: gif((1, 1), (13000, 13000, 1, 1)), LimitError),
    "gif large later frame": (
        lambda: gif((1, 1), (0, 0, 1, 1))[:-1] + gif((1, 1), (0, 0, 13000, 13000))[19:],
        DECODES,
    ),
    "gif empty extensions": (lambda: gif((1, 1), (0, 0, 1, 1), b"!\xfe\0" * 3 * MILLION), DECODES),
    "gif profile in single bytes": (
        lambda: gif((1, 1), (0, 0, 1, 1), b"!\xff\x0bICCRGBG1012" + b"\1x" * 4 * MILLION + b"\0"),
        DECODES,
    ),
    "bmp large": (lambda: bmp(13000, 13000, 8, b"\0\1", 1, bytes(8)), LimitError),
    "bmp long moves": (lambda: bmp(MILLION, 1, 8, b"\0\2\xff\xff", 1, bytes(8)), DECODES),
    "bmp empty moves": (
        lambda: bmp(9, 9, 4, b"\0\2\0\0" * 3 * MILLION, 2, bytes(8)),
        TruncatedError,
    ),
    "bmp runs past the row": (
        lambda: bmp(9, 9, 8, b"\xff\1" * 5 * MILLION, 1, bytes(8)),
        TruncatedError,
    ),
    "webp large canvas": (lambda: _webp_animation(13000, 2), LimitError),
    "webp many frames": (lambda: _webp_animation(1000, 500_000), DECODES),
    "webp empty chunks": (
        lambda: webp(1, 1, 0x2C, _webp_pixel(), riff_chunk(b"none") * 2 * MILLION),
        DECODES,
    ),
    "tiff large tile": (lambda: _tiff_tile(16000, 8), LimitError),
    "tiff large deep tile": (lambda: _tiff_tile(4000, 16), LimitError),
    "tiff impossible tile": (
        lambda: tiff(zlib.compress(b"x"), {258: 16, 259: _DEFLATE, 322: 2**24, 323: 2**24}),
        LimitError,
    ),
    "tiff many wide tiles": (
        lambda: _tiff_segments(
            3000, deflated_zeros(4), {257: 48000, 259: _DEFLATE, 322: 250000, 323: 16}
        ),
        LimitError,
    ),
    "tiff deep tile of slices": (
        lambda: tiff(
            deflated_zeros(512), {258: 16, 259: _DEFLATE, 322: 16, 323: 16, 32998: MILLION}
        ),
        LimitError,
    ),
    "tiff strip bomb": (lambda: tiff(deflated_zeros(900), {259: _DEFLATE}), DECODES),
    "tiff deep strip bomb": (
        lambda: tiff(deflated_zeros(900), {258: 16, 259: _DEFLATE}),
        DECODES,
    ),
    "tiff large png in a strip": (
        lambda: tiff(
            png(9999, 10000, png_chunk(b"IDAT", deflated_zeros(100))), {258: 16, 259: 34933}
        ),
        LimitError,
    ),
    "tiff large jpeg in a strip": (lambda: tiff(_huge_jpeg(), {258: 12, 259: 7}), LimitError),
    "tiff many strips": (
        lambda: _tiff_segments(MILLION, b"x", {256: 1, 257: MILLION, 278: 1}),
        LimitError,
    ),
    "tiff strips of one slow stream": (
        lambda: _tiff_segments(9000, _slow_stream(16), {257: 9000, 278: 1, 259: _DEFLATE}),
        DecodeError,
    ),
    "tiff surplus strips": (
        lambda: _tiff_segments(40000, bytes(MILLION), {256: 1000, 257: 1000, 278: 999}),
        DECODES,
    ),
    "tiff offsets in bytes": (
        lambda: tiff(b"\x08" * 2 * MILLION, {273: (TIFF_BYTE, 2 * MILLION, TIFF_BODY), 278: 1}),
        DECODES,
    ),
    "tiff many fractions": (
        lambda: tiff(b"\1\2\3\4" * 2 * MILLION, {282: (TIFF_RATIONAL, MILLION, TIFF_BODY)}),
        LimitError,
    ),
    "tiff tags with the same data": (
        lambda: tiff(
            bytes(MILLION), {40000 + n: (TIFF_UNDEFINED, MILLION, TIFF_BODY) for n in range(900)}
        ),
        DecodeError,
    ),
    "tiff many pages": (_tiff_of_empty_pages, DECODES),
    "gif many frames": (lambda: gif((1, 1), (0, 0, 1, 1))[:-1] + _GIF_PIXEL * 500_000, DECODES),
    "pnm many pictures": (lambda: b"P5 1 1 9 xP4 1 1 x" * MILLION, DECODES),
    "npy large": (lambda: _npy_header((13000, 13000)), TruncatedError),
    "avif large": (lambda: _avif_claiming(13000), LimitError),
    "avif larger than it says": (lambda: _avif_claiming(16, stored=2000), DecodeError),
    "avif empty boxes": (lambda: _avif_claiming(16) + b"\0\0\0\x08free" * MILLION, DecodeError),
    "tiff loop of pages": (lambda: tiff(bytes(256), {}, looped=True), DECODES),
}

# Where imagecodecs is not installed, tifffile would inflate these with no limit.
FILES_FOR_THE_STANDARD_LIBRARY = {
    "deflate": lambda: tiff(deflated_zeros(900), {258: 16, 259: _DEFLATE}),
    "lzma": lambda: tiff(lzma.compress(bytes(MILLION), preset=0) * 200, {258: 16, 259: 34925}),
    "packbits": lambda: tiff(b"\x81\0" * MILLION, {258: 16, 259: 32773}),
}
