"""Small codestreams that claim much, each with what `Limits` says of it."""

import struct

from tests.jpeg2000.ht_streams import MIXED
from tests.jpeg2000.streams import COD, POC, SIZ, header_bytes, one_band

EMPTY, NOT_INCLUDED = b"\x00", b"\x80"


def tiles():
    return bytes(one_band(2000, 2000, [EMPTY]).patched(SIZ, 18, "II", 1, 1))


def tiles_and_components():
    stream = one_band(255, 255, [EMPTY]).patched(SIZ, 18, "II", 1, 1).patched(SIZ, 34, "H", 100)
    stream[SIZ] += 99 * stream[SIZ][-3:]
    return bytes(stream)


def with_precincts(side, exponent, layers):
    stream = one_band(side, side, [EMPTY], layers=layers).patched(COD, 0, "B", 1)
    stream[COD] += bytes([exponent * 0x11])
    return stream


def precincts():
    return bytes(with_precincts(1000, 0, 1))


def layers():
    return bytes(with_precincts(1000, 6, 65535))


def progressions():
    stream = with_precincts(100, 0, 1)
    stream[POC] = 9000 * struct.pack(">BBHBBB", 1, 0, 1, 2, 1, 3)
    return bytes(stream)


def visits_to_blocks():
    """Each byte has the decoder ask every block whether it takes part."""
    return bytes(one_band(1000, 1000, 60000 * [NOT_INCLUDED], block=(2, 2)))


def in_three_components(stream):
    stream = stream.patched(SIZ, 34, "H", 3)
    stream[SIZ] += 2 * stream[SIZ][-3:]
    return bytes(stream)


def rows():
    return in_three_components(one_band(1, 10**6, 100 * [EMPTY], layers=1))


def packet_of_87_passes():
    """For each of 16 by 16 blocks, in no bytes."""
    # Both tag trees have a one for every node that the block is the first to reach.
    corners = [x | y | 16 for y in range(16) for x in range(16)]
    ones = [2 * (corner & -corner).bit_length() * "1" for corner in corners]
    return header_bytes(
        "1" + "".join(f"{tags} 1111 11111 {87 - 37:07b} 0 {0:09b}" for tags in ones)
    )


def passes():
    packets = 3 * [packet_of_87_passes()]
    return in_three_components(one_band(1000, 1000, packets, planes=30, layers=1))


def passes_that_look_like_placeholders():
    one_more = header_bytes("1" + 256 * "1 0 0 001") + bytes(256)
    packets = 3 * [packet_of_87_passes()] + 3 * [one_more]
    return in_three_components(one_band(1000, 1000, packets, planes=30, layers=2, style=MIXED))


FILES = {
    tiles: "max_pixels",
    tiles_and_components: "too many tiles and components",
    precincts: "too many precincts",
    layers: "too many layers",
    progressions: "max_scans",
    visits_to_blocks: "too many code blocks",
    rows: "too many rows",
    passes: "too many coding passes",
    passes_that_look_like_placeholders: "too many coding passes",
}
