"""The fields of the boxes in JP2 and JPH files (T.800 annex I, T.814 annex D)."""

import struct

from codec._formats.boxes import HEAD

SIGNATURE = b"\0\0\0\x0cjP  \r\n\x87\n"
# By format, and where a file has its brand: in the box after the signature (I.5.2).
BRANDS, BRAND = {"jpeg2000": b"jp2 ", "htj2k": b"jph "}, slice(20, 24)

# Height, width, components, depth, compression, whether the colour space is a guess, and whether
# there is a box of rights (I.5.3.1).
IMAGE_HEADER = struct.Struct(">IIHBBBB")
WAVELET_COMPRESSION = 7
SIGNED = 0x80  # in a depth, whose other bits are one less than the number of bits

# How a `colr` box names the colours (I.5.3.3). JP2 has the first two ways.
ENUMERATED, RESTRICTED_PROFILE, ANY_PROFILE, PARAMETERS = 1, 2, 3, 5
SRGB, GREYSCALE, SYCC = 16, 17, 18

# A channel's number, its type, and the colour that it belongs to, counted from 1 (I.5.3.6).
CHANNEL = struct.Struct(">3H")
COLOR, ALPHA, PREMULTIPLIED_ALPHA, UNSPECIFIED = 0, 1, 2, 0xFFFF
WHOLE_IMAGE = 0

# Pixels per metre down and across: the numerator and denominator of each, then their powers of ten
# (I.5.3.7).
RESOLUTION = struct.Struct(">4H2b")
METRES_PER_INCH = 0.0254

# What a `uuid` box starts with, by the part of `Metadata` that it holds.
UUIDS = {
    "exif": b"JpgTiffExif->JP2",
    "xmp": bytes.fromhex("be7acfcb97a942e89c71999491e3afac"),
    "iptc": bytes.fromhex("33c7a4d2b81d4723a0baf1a3e097ad38"),
}
UUID_BYTES = 16


def box(type: bytes, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return HEAD.pack(HEAD.size + len(body), type) + body
