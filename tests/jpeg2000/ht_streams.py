"""One block of HTJ2K in the arrangements of packets that no peer writes (ITU-T T.814, B.3)."""

import re

import codec
from tests.jpeg2000.streams import COD, QCD, Stream, by_pillow, header_bytes, one_band
from tests.support import photo

HT, MIXED = 0x40, 0xC0
IMAGE = photo(8, 8)[:, :, 1].copy()
ONE_BLOCK = {"lossless": True, "levels": 0, "boxes": False}
PASS_COUNTS = {1: "0", 2: "10", 3: "1100", 4: "1101", 5: "1110"}  # T.800, table B.4
WIDER = "11111 0"  # so that the length of one pass has 8 bits


def only_block(data):
    """The band's planes, the block's zero planes and its bytes."""
    stream = Stream.of(data)
    (part,), steps = stream.parts, stream[QCD]
    bits = "".join(f"{byte:08b}" for byte in part.data[:8])
    found = re.match("11(0*)10(1*)0", bits)
    width = 3 + len(found[2])
    size = int(bits[found.end() : found.end() + width], 2)
    return (steps[0] >> 5) + (steps[1] >> 3) - 1, len(found[1]), part.data[-size:]


def packet(passes, lengths, body=b"", *, zero_planes=None):
    """The first packet has `zero_planes`. `lengths` pairs each with its count of passes."""
    start = "0" if zero_planes is None else WIDER
    first = "" if zero_planes is None else zero_planes * "0" + "1"
    sizes = "".join(f"{size:0{7 + count.bit_length()}b}" for size, count in lengths)
    return header_bytes("11" + first + PASS_COUNTS[passes] + start + sizes) + body


def arrangements():
    """Names and codestreams, which all hold `IMAGE`."""
    planes, zeros, cleanup = only_block(codec.encode(IMAGE, "htj2k", **ONE_BLOCK))
    size, other = len(cleanup), bytes(reversed(cleanup))
    packets = {
        "alone": [packet(1, [(size, 1)], cleanup, zero_planes=zeros)],
        "placeholders in its packet": [packet(4, [(size, 4)], cleanup, zero_planes=zeros - 1)],
        "placeholders before": [
            packet(2, [(0, 2)], zero_planes=zeros - 2),
            packet(1, [(0, 1)]),
            packet(4, [(size, 4)], cleanup),
        ],
        "a coarser set before": [
            packet(2, [(size, 1), (3, 1)], other + b"abc", zero_planes=zeros - 1),
            packet(2, [(1, 1), (size, 1)], b"d" + cleanup),
        ],
        "an empty set after": [
            packet(3, [(size, 1), (0, 2)], cleanup, zero_planes=zeros),
            packet(1, [(0, 1)]),
        ],
    }
    for name, own in packets.items():
        yield name, bytes(one_band(8, 8, own, planes=planes, style=HT))
        yield f"{name}, mixed", bytes(one_band(8, 8, own, planes=planes, style=MIXED))

    # A block of Part 1 in a mixed stream has a length that starts with a one, or the fewest bits.
    stream = Stream.of(by_pillow(IMAGE, num_resolutions=1)).patched(COD, 8, "B", MIXED)
    yield "Part 1, mixed", bytes(stream)
