"""Seeds of JPEG 2000 codestreams: those of our encoders, and the same with other features."""

import itertools
import struct
from collections.abc import Iterator

import numpy as np

import codec
from codec._base.image import Pixels
from fuzz.seeds.pictures import TWO_THREADS, pictures
from tests.jpeg2000 import ht_streams
from tests.jpeg2000.streams import (
    COC,
    COD,
    COM,
    POC,
    PPM,
    PPT,
    QCC,
    QCD,
    RGN,
    SIZ,
    Stream,
    by_opj_compress,
    opened,
)
from tests.support import photo

# As in jpeg2000.c.
HALVED, PARTIAL, CROP, ON_DISK, APART, SKIP_FIRST, SURVEY = 1, 4, 8, 16, 32, 64, 128
OPTIONS = [SURVEY, HALVED | ON_DISK, CROP | PARTIAL | APART, CROP | SKIP_FIRST | ON_DISK | SURVEY]
MIDDLE = 0x65  # of a side, for a crop
FORMATS = "jpeg2000", "htj2k"


def ours(image: Pixels, format: str, **options: object) -> bytes:
    return codec.encode(image, format, boxes=False, **options)  # type: ignore[arg-type]


def plain_streams() -> Iterator[bytes]:
    rgb, grey, deep = pictures()
    wide = photo(3, 70)
    for format in FORMATS:
        yield ours(rgb, format, levels=2, quality=60, progression="PCRL")
        yield ours(grey.astype(np.uint16) << 3, format, levels=1, lossless=True, progression="RLCP")
        yield ours(deep[:6], format, levels=1, quality=30, progression="CPRL")
        yield ours(wide, format, levels=1, quality=30, block=4)
        yield ours(wide[:, :, 0], format, levels=0, lossless=True)
    yield from (data for _, data in ht_streams.arrangements())


def featured_streams() -> Iterator[bytes]:
    """With what our encoders never write."""
    rgb, grey, _ = pictures()
    for style in 1, 4, 42, 63:
        yield by_opj_compress(grey, f"-n 2 -M {style} -r 4,2,1 -d 3,1")
    for marker in PPM, PPT:
        stream = Stream.of(by_opj_compress(rgb, "-n 2 -t 8,16 -SOP -EPH -TP R -r 3"))
        stream.pack_headers(marker)
        yield bytes(stream)

    stream = Stream.of(ours(rgb, "jpeg2000", levels=1, quality=50, progression="LRCP"))
    stream[POC] = struct.pack(">" + 2 * "BBHBBB", 0, 0, 1, 1, 0, 1, 0, 0, 1, 2, 3, 0)
    stream[RGN], stream[COM] = bytes([1, 0, 3]), b"\x00\x01text"
    stream.parts[0].segments += [(COC, b"\x02" + stream[COD][:1] + stream[COD][5:])]
    stream.parts[0].segments += [(QCC, b"\x00\x41" + stream[QCD][1:3]), (RGN, bytes([2, 0, 25]))]
    stream.parts[0].length = 0
    yield bytes(stream)
    yield bytes(stream.patched(COD, 4, "B", 0).patched(SIZ, 39, "3B", 0x8B, 2, 3))


def seeds() -> Iterator[bytes]:
    streams = [*plain_streams(), *featured_streams()]
    for number, (stream, options) in enumerate(zip(streams, itertools.cycle(OPTIONS))):
        if not opened(stream).max_halvings():
            options &= ~HALVED
        yield bytes([number % 3, options, MIDDLE, MIDDLE]) + stream

    indexed = by_opj_compress(photo(24, 40), "-n 2 -t 16,16 -c [8,8] -b 4,4 -p RPCL -TLM -PLT -r 4")
    yield bytes([0, CROP | ON_DISK, 0x11, 0x11]) + indexed
    yield bytes([1, PARTIAL | SURVEY, 0, 0]) + indexed[:-300]
    # Enough samples for threads to share a tile, and to take whole ones.
    flat = np.full((260, 256), 99, np.uint8)
    flat[100:103, 50:53] = 0
    yield bytes([TWO_THREADS, 0, 0, 0]) + ours(flat, "htj2k", quality=20)
    yield bytes([TWO_THREADS + 1, 0, 0, 0]) + ours(flat, "jpeg2000", quality=20, tile=128)

    damaged = Stream.of(indexed)
    damaged.parts[1].length = 20
    damaged.parts[3].segments.append((QCD, damaged[QCD][:2]))
    yield bytes([2, PARTIAL | ON_DISK | SURVEY, 0, 0]) + bytes(damaged)
