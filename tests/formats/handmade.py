"""Writes files field by field, so that they can say what no encoder would."""

import io
import struct
import zlib

import tifffile

TIFF_BYTE, TIFF_LONG, TIFF_RATIONAL, TIFF_UNDEFINED = 1, 4, 5, 7
TIFF_BODY = 8  # where `tiff` puts its body
TURNED_EXIF = b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 274, 3, 1, 6, 0, 0)


def deflated_zeros(megabytes):
    """A block that follows a full flush stands alone, so it can be repeated."""
    deflater, million = zlib.compressobj(), bytes(10**6)
    first, block = (deflater.compress(million) + deflater.flush(zlib.Z_FULL_FLUSH) for _ in "12")
    checksum = (megabytes * 10**6 % 65521) << 16 | 1
    return first + block * (megabytes - 1) + b"\x03\x00" + checksum.to_bytes(4)


def png_chunk(kind, body=b""):
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)


def png(width, height, *chunks, depth=8, color_type=0, interlace=0):
    header = struct.pack(">IIBBBBB", width, height, depth, color_type, 0, 0, interlace)
    parts = [b"\x89PNG\r\n\x1a\n", png_chunk(b"IHDR", header), *chunks, png_chunk(b"IEND")]
    return b"".join(parts)


def gif(screen, frame, before=b"", palette=b"\1\2\3\4\5\6"):
    """`frame` is left, top, width and height. The data is one pixel of index 1."""
    head = b"GIF89a" + struct.pack("<HHBBB", *screen, 0x80, 0, 0) + palette
    return head + before + b"," + struct.pack("<4HB", *frame, 0) + b"\x02\x02\x4c\x01\x00;"


def bmp(width, height, depth, body, compression=0, palette=b"", masks=(), header_size=40):
    fields = header_size, width, height, 1, depth, compression, len(palette) // 4, *masks
    header = struct.pack(f"<IiiHHI12xI4x{len(masks)}I", *fields).ljust(header_size, b"\0")
    return b"BM" + struct.pack("<8xI", 14 + len(header) + len(palette)) + header + palette + body


def riff_chunk(kind, body=b""):
    return kind + len(body).to_bytes(4, "little") + body + bytes(len(body) % 2)


def _three_bytes_each(*numbers):
    return b"".join(number.to_bytes(3, "little") for number in numbers)


def webp(width, height, flags, *chunks):
    extended = riff_chunk(
        b"VP8X", bytes([flags, 0, 0, 0]) + _three_bytes_each(width - 1, height - 1)
    )
    return riff_chunk(b"RIFF", b"".join([b"WEBP", extended, *chunks]))


def webp_frame(left, top, width, height, chunks):
    place = _three_bytes_each(left // 2, top // 2, width - 1, height - 1, 100)
    return riff_chunk(b"ANMF", place + b"\0" + chunks)


def tiff(body, tags, looped=False):
    """A grey picture of 16 by 16, unless `tags` differ. Each is a number, or a type, a count and
    an offset."""
    where = {324: TIFF_BODY, 325: len(body)} if 322 in tags else {273: TIFF_BODY, 279: len(body)}
    tags = sorted(({256: 16, 257: 16, 258: 8, 262: 1} | where | tags).items())
    body += bytes(len(body) % 2)
    start = TIFF_BODY + len(body)
    entries = b"".join(
        struct.pack("<HHII", code, *(value if isinstance(value, tuple) else (TIFF_LONG, 1, value)))
        for code, value in tags
    )
    directory = struct.pack("<H", len(tags)) + entries + struct.pack("<I", start * looped)
    return b"II*\0" + struct.pack("<I", start) + body + directory


def tifffile_encode(image, **options):
    file = io.BytesIO()
    tifffile.imwrite(file, image, **options)
    return file.getvalue()
