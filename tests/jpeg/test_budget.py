"""Bit budgets against a count that shares no code with them."""

import re
from collections import Counter

import numpy as np
import pytest

import codec
from tests.support import photo, pillow_encode

PARTS = {0xC4: "entropy tables", 0xCC: "entropy tables", 0xDB: "quantisation tables"}
PARTS |= dict.fromkeys([*range(0xE0, 0xF0), 0xFE], "metadata")
END_OF_SCAN = re.compile(rb"\xff[^\0\xd0-\xd7]")
RESTART = re.compile(rb"\xff[\xd0-\xd7]")


def split(data):
    """The marker and the body of each segment but the first and the last, and any scan data."""
    at = 2
    while data[at + 1] != 0xD9:
        end = at + 2 + int.from_bytes(data[at + 2 : at + 4], "big")
        after = END_OF_SCAN.search(data, end).start() if data[at + 1] == 0xDA else end
        yield data[at + 1], data[at + 4 : end], data[end:after]
        at = after


def huffman_codes(body):
    while body:
        symbols, codes, code = iter(body[17:]), {}, 0
        for length, count in enumerate(body[1:17], 1):
            codes |= {f"{code + i:0{length}b}": next(symbols) for i in range(count)}
            code = 2 * (code + count)
        yield body[0], codes
        body = body[17 + len(codes) :]


def take_symbol(bits, at, codes):
    """A symbol, and how many bits it has with its value."""
    code = next(bits[at : at + n] for n in range(1, 17) if bits[at : at + n] in codes)
    return codes[code], len(code) + codes[code] % 16


def count_interval(coded, units, lossless, count):
    """Walks MCUs of sequential or lossless Huffman data until only padding is left."""
    bits = "".join(f"{byte:08b}" for byte in coded.replace(b"\xff\0", b"\xff"))
    at = 0
    while len(bits) - at >= 8 or "0" in bits[at:]:
        for name, dc_codes, ac_codes in units:
            _, used = take_symbol(bits, at, dc_codes)
            count[f"{name} samples" if lossless else f"{name} DC"] += used
            at, k = at + used, 64 if lossless else 1
            while k < 64:
                symbol, used = take_symbol(bits, at, ac_codes)
                count[f"{name} AC"] += used
                at, k = at + used, k + symbol // 16 + 1 if symbol else 64
    count["stuffing, padding and restarts"] += len(bits) - at + 8 * coded.count(b"\xff\0")


def count_bits(data, names):
    count, tables = Counter(header=32), {}
    for marker, body, coded in split(data):
        count[PARTS.get(marker, "header")] += 8 * (4 + len(body))
        if marker == 0xC4:
            tables |= huffman_codes(body)
        elif marker in (0xC0, 0xC1, 0xC3, 0xC5, 0xC7):
            lossless, ids, factors = marker % 4 == 3, body[6::3], body[7::3]
        elif marker == 0xDA:
            units = []
            for index, slots in zip(map(ids.index, body[1:-3:2]), body[2:-3:2], strict=True):
                blocks = factors[index] // 16 * (factors[index] % 16) if body[0] > 1 else 1
                units += [(names[index], tables[slots // 16], tables.get(16 + slots % 16))] * blocks
            for interval in RESTART.split(coded):
                count_interval(interval, units, lossless, count)
            count["stuffing, padding and restarts"] += 16 * len(RESTART.findall(coded))
    return +count


@pytest.mark.parametrize(
    "options",
    [
        {"effort": "fast", "quality": 100},
        {"subsampling": "4:2:2", "restart_interval": 2},
        {"hierarchical": 2},
        {"lossless": True, "restart_interval": 200},
        {"lossless": True, "hierarchical": 2},
    ],
    ids=str,
)
def test_every_part(options):
    data = codec.encode(photo(37, 50), **options)
    names = "RGB" if "lossless" in options else ("Y", "Cb", "Cr")
    assert codec.bit_budget(data) == count_bits(data, names)


def test_bytes_outside_segments():
    data = pillow_encode(photo(24, 24), comment=b"hello")
    expected = count_bits(data, ("Y", "Cb", "Cr")) | {"between segments": 8 * 3, "trailing": 8 * 4}
    assert codec.bit_budget(data[:2] + b"\xff" * 3 + data[2:] + b"tail") == expected


@pytest.mark.parametrize("entropy", ["huffman", "arithmetic"])
def test_progressive_parts_are_the_sizes_of_their_scans(entropy):
    found = codec.jpeg.read_coefficients(pillow_encode(photo(), quality=95))
    data = codec.jpeg.write_coefficients(found, progressive=True, entropy=entropy)
    sizes, scans = Counter(), Counter()
    for marker, body, coded in split(data):
        if marker == 0xDA:
            part = f"{('Y', 'Cb', 'Cr')[body[1] - 1]} AC" if body[-3] else "DC"
            sizes[part] += 8 * (len(coded) - coded.count(b"\xff\0"))
            scans[part] += 1
    budget = codec.bit_budget(data)
    budget["DC"] = budget["Y DC"] + budget["Cb DC"] + budget["Cr DC"]
    assert len(sizes) == 4
    # Huffman data ends in at most 7 bits of padding, and the arithmetic decoder reads 16 ahead.
    slack = 7 if entropy == "huffman" else 16
    for part, size in sizes.items():
        assert 0 <= size - budget[part] <= slack * scans[part], part


def test_sequential_arithmetic_bits_go_to_the_part_that_has_content():
    found = codec.jpeg.read_coefficients(pillow_encode(photo(), subsampling=0))
    noise = np.random.default_rng(0).integers(-50, 50, found.planes[0].shape)
    for plane in found.planes:
        plane[...] = 0
    found.planes[1][..., 0, 0] = noise[..., 0, 0]
    found.planes[2][..., 0, 1] = noise[..., 0, 1]
    budget = codec.bit_budget(codec.jpeg.write_coefficients(found, entropy="arithmetic"))
    entropy = noise[..., 0, 0].size * np.log2(100)
    assert entropy < budget["Cb DC"] < 1.6 * entropy
    assert entropy < budget["Cr AC"] < 1.6 * entropy
    assert budget.get("Y DC", 0) + budget.get("Y AC", 0) < 0.05 * entropy
