"""JP2 files of any components and boxes, put together from what OpenJPEG codes."""

import struct

import imagecodecs
import numpy as np

GREY, SRGB, SYCC, CMYK = 17, 16, 18, 12
COLOR, ALPHA, PREMULTIPLIED, UNSPECIFIED = 0, 1, 2, 65535
COD, QCD, QCC, SOT = 0xFF52, 0xFF5C, 0xFF5D, 0xFF90
_BY_COMPONENT = 4  # CPRL, in which the packets of each component follow those of the last


def segment(marker, body):
    return struct.pack(">HH", marker, len(body) + 2) + body


def _coded(plane, bits, levels):
    """The main header's segments by marker, and the packets."""
    data = imagecodecs.jpeg2k_encode(
        np.ascontiguousarray(plane), codecformat="j2k", bitspersample=bits, resolutions=levels + 1
    )
    at, segments = 2, {}
    while (marker := int.from_bytes(data[at : at + 2])) != SOT:
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4])
        segments[marker], at = data[at + 4 : end], end
    assert segments[COD][5] == levels
    return segments, data[at + 14 : -2]


def codestream(planes, bits=None, steps=None, *, levels=0, size=None, offset=(0, 0), more=b""):
    """Lossless. With an offset there must be no levels, and one block in each component."""
    bits = bits or [8 * plane.itemsize for plane in planes]
    steps = steps or [(1, 1)] * len(planes)
    width, height = size or planes[0].shape[::-1]
    end = width + offset[0], height + offset[1]
    picture = struct.pack(">H8IH", 0, *end, *offset, *end, 0, 0, len(planes))
    quantizations = packets = b""
    for number, (plane, depth, step) in enumerate(zip(planes, bits, steps, strict=True)):
        picture += bytes([depth - 1 | (plane.dtype.kind == "i") << 7, *step])
        segments, body = _coded(plane, depth, levels)
        quantizations += segment(QCC, bytes([number]) + segments[QCD])
        packets += body
    coding = segments[COD][:1] + bytes([_BY_COMPONENT]) + segments[COD][2:]
    header = segment(0xFF51, picture) + segment(COD, coding) + segment(QCD, segments[QCD])
    tile = segment(SOT, struct.pack(">HIBB", 0, 14 + len(packets), 0, 1)) + b"\xff\x93" + packets
    return b"\xff\x4f" + header + quantizations + more + tile + b"\xff\xd9"


def planes_of(image):
    return list(np.moveaxis(image, 2, 0))


def box(type, *parts):
    body = b"".join(parts)
    return struct.pack(">I4s", 8 + len(body), type) + body


def space(number):
    return box(b"colr", b"\1\0\0", number.to_bytes(4))


def profile_box(icc, method=2):
    return box(b"colr", bytes([method, 0, 0]), icc)


def definitions(*roles):
    """The type and the colour of each channel."""
    entries = (struct.pack(">3H", number, *role) for number, role in enumerate(roles))
    return box(b"cdef", len(roles).to_bytes(2), *entries)


def palette(table, bits):
    head = struct.pack(">HB", *table.shape) + bytes(depth - 1 for depth in bits)
    entries = (
        int(value).to_bytes(1 + (depth > 8))
        for row in table
        for value, depth in zip(row, bits, strict=True)
    )
    return box(b"pclr", head, *entries)


def mapping(*sources):
    """The component of each channel, and its column of the palette or None."""
    fields = ((component, column is not None, column or 0) for component, column in sources)
    return box(b"cmap", *(struct.pack(">HBB", *each) for each in fields))


def jp2(stream, *header, before=b"", after=b"", brand=b"jp2 "):
    right, bottom, left, top = struct.unpack_from(">4I", stream, 8)
    fields = struct.pack(">II", bottom - top, right - left) + stream[40:43] + b"\7\0\0"
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", brand, bytes(4), b"jp2 ")
    return (
        start + box(b"jp2h", box(b"ihdr", fields), *header) + before + box(b"jp2c", stream) + after
    )
