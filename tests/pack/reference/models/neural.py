"""The sections "Order", "Questions" and "Sizes"."""

import bisect
import itertools
from collections import defaultdict

from tests.cdc.range_decoder import RangeDecoder
from tests.pack.reference.models.networks import networks
from tests.pack.reference.models.planes import clamp, wrap
from tests.pack.reference.models.rows import Block, log
from tests.pack.reference.recipes import ZIGZAG


def make_curve():
    curve, e = {}, 1 << 32
    for i in range(385):
        curve[i] = (1 << 60) // ((1 << 32) + e)
        curve[-i] = (1 << 28) - curve[i]
        e = e * 4112874773 >> 32
    return curve | {385: curve[384]}


CURVE = make_curve()


def weight(start, slope, size):
    i, between = divmod(clamp(start - (size - 2) * slope, 24 << 16), 4096)
    return CURVE[i] + ((CURVE[i + 1] - CURVE[i]) * between >> 12) + 32769 - size


class Reader:
    """Of one plane."""

    def __init__(self, decoder):
        self.decoder, self.learnt = decoder, defaultdict(lambda: (0, 0))
        self.is_combed = decoder.bit(32768)

    def ask(self, question, odds):
        """`odds` has the log-odds of those who are asked. Returns those who say yes."""
        correction, evidence = self.learnt[question]
        noes = [CURVE[-clamp(z + (correction >> 8) + 8 >> 4, 240)] >> 12 for z in odds.values()]
        yes = [who for who, no in zip(odds, noes, strict=True) if self.decoder.bit(no)]
        yeses = 65536 * len(noes) - sum(noes)
        evidence = min(evidence + min(sum(noes), yeses), 200 << 16)
        change = int((65536 * len(yes) - yeses) * 369 / ((evidence >> 8) + 1024))
        self.learnt[question] = clamp(correction + change, 12 << 16), evidence
        return yes

    def size(self, k, mean, log_scale):
        slope = CURVE[-192 - max(-48, min(log_scale >> 4, 176))]
        start, skipped = max((mean - 384) * slope >> 8, -4 << 16), 0
        while self.is_combed and skipped < 32:
            total, more = weight(start, slope, 2), weight(start, slope, 3)
            odds = int(log((more >> 5) + 1) - log((total - more >> 5) + 1))
            if not self.ask((k, "more", skipped), {"this": odds}):
                return skipped + 2
            start, skipped = max(start - slope, -4 << 16), skipped + 1
        part = self.decoder.range // weight(start, slope, 2)
        target = self.decoder.offset // part
        size = 1 + bisect.bisect(
            range(2, 32769), 0, key=lambda s: weight(start, slope, s) <= target
        )
        top, bottom = weight(start, slope, size), weight(start, slope, size + 1)
        self.decoder.take(part * bottom, part * (top - bottom))
        return skipped + size

    def move(self, going, network):
        for k in range(64):
            seen = {block: network.forecast(block, k) for block in going}
            may_end = [b for b in going if k == 1 or (k and b.values[ZIGZAG[k - 1]])]
            ended = self.ask((k, "end"), {b: seen[b].out[0] for b in may_end})
            if not (going := [block for block in going if block not in ended]):
                return
            nonzero = self.ask((k, "nonzero"), {b: seen[b].out[1] for b in going})
            negative = self.ask((k, "sign"), {b: seen[b].out[2] + seen[b].votes for b in nonzero})
            odds = {b: seen[b].out[3] + (b in negative) * seen[b].out[4] for b in nonzero}
            large = self.ask((k, "large"), odds)
            for block in going:
                sign, size = -1 if block in negative else 1, int(block in nonzero)
                if block in large:
                    size = self.size(k, sign * seen[block].mean, seen[block].out[5])
                block.take(k, wrap(sign * size))


def read_stripe(data, planes, name):
    decoder = RangeDecoder(data)
    for index, plane in enumerate(planes):
        reader, moves, latest = Reader(decoder), defaultdict(list), {}
        for y, x in itertools.product(range(plane.height), range(plane.width)):
            moves[y // 16 * max(plane.width + 1, 32) + 2 * (y % 16) + x].append((y % 16, x, y))
        for _, places in sorted(moves.items()):
            blocks = [Block(planes, index, x, y, latest.get(y)) for _, x, y in sorted(places)]
            reader.move(blocks, networks(name)[index > 0])
            for block in blocks:
                latest[block.y] = block
                plane.blocks[block.y, block.x] = block.values
                plane.blocks[block.y, block.x, 0] = wrap(block.values[0] + block.base)
