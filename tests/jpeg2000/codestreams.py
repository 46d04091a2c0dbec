"""What the tests of the encoders use: the peers' decoders, and a plain walk over the markers."""

import struct

import imagecodecs
import numpy as np

from codec._formats.jpeg2000.markers import SOT, main_header

FORMATS = ("jpeg2000", "htj2k")
CAP, SIZ, COD, COC, TLM, PLT, QCD = 0xFF50, 0xFF51, 0xFF52, 0xFF53, 0xFF55, 0xFF58, 0xFF5C
SOD = 0xFF93


def by_peer(data, format):
    """OpenJPEG reads Part 1, and OpenJPH reads HTJ2K. The result has three axes."""
    if format == "jpeg2000":
        return np.atleast_3d(imagecodecs.jpeg2k_decode(data, numthreads=1))
    return np.atleast_3d(imagecodecs.htj2k_decode(data, planar=False))


def parameters(codestream, marker):
    """Those of each such segment in the main header."""
    found = [each for each in main_header(codestream) if each.marker == marker]
    return [codestream[each.start + 4 : each.end] for each in found]


def tile_parts(codestream):
    """For each: its tile, its size, the parameters of its PLT segments, and its packets."""
    *_, last = main_header(codestream)
    start = last.end
    while codestream[start:] != b"\xff\xd9":
        marker, _, tile, size = struct.unpack_from(">HHHI", codestream, start)
        assert marker == SOT
        at, lists = start + 12, []
        while (head := struct.unpack_from(">HH", codestream, at))[0] != SOD:
            assert head[0] == PLT
            lists.append(codestream[at + 4 : at + 2 + head[1]])
            at += 2 + head[1]
        yield tile, size, lists, codestream[at + 2 : start + size]
        start += size


def packet_lengths(lists):
    lengths = []
    for index, segment in enumerate(lists):
        assert segment[0] == index
        assert segment[-1] < 0x80, "a length is split between segments"
        length = 0
        for byte in segment[1:]:
            length = length << 7 | byte & 0x7F
            if byte < 0x80:
                lengths.append(length)
                length = 0
    return lengths
