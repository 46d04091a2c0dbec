"""The section "The fast model"."""

import bisect
import functools
import itertools
from collections import Counter

from tests.cdc.range_decoder import RangeDecoder
from tests.pack.reference.models.planes import clamp, expected, wrap
from tests.pack.reference.recipes import ZIGZAG

BASES = (0, 1, 2, 3, 4, 5, 6, 8, 12, 16, 24, 32, 64, 128, 256)
PLAIN_BITS = (0, 0, 0, 0, 0, 0, 1, 2, 2, 3, 3, 5, 6, 7, 15)
ZEROS = [0] * 64


def level(activity):
    n = activity.bit_length()
    return activity if activity < 4 else 2 * n - 4 + (activity >> n - 2)


@functools.cache
def first_chances(is_coarse, at_level):
    least = next(a for a in itertools.count() if level(a) == at_level)
    mean = 2 * least + 4 if is_coarse else least // 2 + 4
    rests = [32752 << 16]
    for _ in range(BASES[-1]):
        rests.append(rests[-1] * ((mean << 16) // (mean + 16)) >> 16)
    return [32752 + i - (rests[base] >> 16) for i, base in enumerate(BASES)] + [32767]


class Numbers:
    def __init__(self, data):
        end = 4 + int.from_bytes(data[:4])
        self.bits = (byte >> 7 - i & 1 for byte in data[4:end] for i in range(8))
        self.decoder, self.contexts, self.token = RangeDecoder(data[end:]), {}, 0

    def __call__(self, group, activity):
        context = group, level(min(activity, 1023))
        below, rate = self.contexts.get(context) or (first_chances(group < 3, context[1]), 4096)
        part = self.decoder.range >> 15
        token = self.token = bisect.bisect(below, self.decoder.offset // part) - 1
        self.decoder.take(part * below[token], part * (below[token + 1] - below[token]))
        aims = (i if i <= token else 32752 + i for i in range(16))
        below = [
            old + ((aim - old) * rate + 16384 >> 15) for old, aim in zip(below, aims, strict=True)
        ]
        self.contexts[context] = below, rate - (rate * rate >> 15)
        size = BASES[token] + sum(next(self.bits) << i for i in range(PLAIN_BITS[token])[::-1])
        return -size if token and group and next(self.bits) else size


def read_detail(number, count, left, above, right):
    block, added, weight = [0] * 64, Counter(), 0
    for k, p in enumerate(ZIGZAG[3:], 3):
        if not count:
            break
        activity = sum(
            w * min(abs(near[p]), 127) for w, near in ((5, left), (5, above), (4, right))
        )
        group = 3 + max(0, min(level((170 * count + 128) // (k + 24)) - 2, 11))
        block[p] = wrap(number(group, activity + added[p] + weight))
        count -= number.token != 0
        weight = 2 * BASES[number.token]
        added[p + 8] += weight
        added[p + 1] += weight if p % 8 < 7 else 0
    return block


def join(block, near, steps, p, along):
    places = enumerate(range(p + along, p + 8 * along, along), 1)
    total = sum(((-1) ** i * near[q] - block[q]) * steps[q] for i, q in places)
    return clamp(16 * near[p] + (total * ((24 << 16) // steps[p]) >> 16), 1 << 20)


def read_plane(number, plane):
    blocks, counts, steps = {}, Counter(), plane.steps.tolist()
    for y, x in itertools.product(range(plane.height), range(plane.width)):
        left = blocks.get((x - 1, y), ZEROS)
        above = blocks.get((x, y - 1), left)
        near = 3 * counts[x - 1, y] + 3 * counts[x, y - 1] + 2 * counts[x + 1, y - 1]
        count = counts[x, y] = min(number(0, near), 63)
        block = read_detail(number, count, left, above, blocks.get((x + 1, y - 1), above))
        for p, met, other in (1, above if y else ZEROS, left), (8, left, above):
            j = join(block, met, steps, p, 9 - p)
            activity = (3 * abs(j) >> 4) + 2 * abs(block[9]) + abs(block[2 * p])
            activity += (abs(other[p]) + 5 * count) // 2
            block[p] = wrap((3 * j + 32 >> 6 if abs(j) >= 32 else 0) + number(2, activity))
        a, b = join(block, left, steps, 0, 1), join(block, above, steps, 0, 8)
        activity = (3 * abs(a - b) >> 5) + count + (abs(block[1]) + abs(block[8])) // 4
        block[0] = wrap((expected(a, b, x, y) + 8 >> 4) + number(1, activity if x and y else 64))
        plane.blocks[y, x] = blocks[x, y] = block


def read_stripe(data, planes):
    number = Numbers(data)
    for index, plane in enumerate(planes):
        if index < 2:
            number.contexts = {}
        read_plane(number, plane)
