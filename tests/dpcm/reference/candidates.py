"""The ranks of kind 4."""

import bisect

from tests.dpcm.reference.numbers import mix, zeros
from tests.dpcm.reference.residuals import mean_of

COUNT_CLASSES = (0, 1, 2, 3, 5, 9, 17, 40, 100, 255)
OUTSIDE = 10
VOTERS = ("W", "N", "NW", "NE", "WW", "NEE")


def has_rank(c, spread_class):
    return spread_class < (32 if c else 24)


def count_candidates(spread_class):
    return 7 + 8 * sum(spread_class >= start for start in (17, 21, 25))


def weight_of(distance):
    p = (distance & 65535) >> 1
    return ((65536 - (p * (43024 - (10256 * p >> 15)) >> 15)) >> min(distance >> 16, 31)) + 1


def votes_for(sample):
    """The votes for each rank."""
    votes, around, pixel = zeros(), sample.around, sample.pixel
    for bit, name in enumerate(VOTERS):
        if sample.channel == 2 and around[name][1] != pixel[1]:
            continue
        rank = sample.residual_for(around[name][sample.channel] + sample.green)
        votes[rank] |= 1 << bit
        if sample.channel and around[name][0] == pixel[0]:
            votes[rank] |= 1 << 6
    return votes


class Candidates:
    def __init__(self, pixels):
        self.memory_size = 2 ** min(pixels.bit_length() + 4, 21)
        self.counts, self.scores, self.seen = zeros(), zeros(), zeros()

    def places(self, sample, value):
        """Where the two memories count a value."""
        c, around, pixel = sample.channel, sample.around, sample.pixel
        if len(around["N"]) == 1:
            keys = (0, 0), (around["N"][0], 0)
        elif c == 0:
            keys = around["W"][1:], around["N"][1:]
        else:
            red = pixel[1] if c == 2 else 0
            keys = (pixel[0], red), (pixel[0] >> 5, red)
        hashes = [mix(mix(c, a % 2**32), b % 2**32) for a, b in keys]
        return [(m, ((h >> 40) + value) % self.memory_size) for m, h in enumerate(hashes)]

    def count(self, sample, value):
        for place in self.places(sample, value):
            self.counts[place] = min(self.counts[place] + 1, 255)

    def shared_terms(self, sample, n):
        """For each candidate, the keys of its terms besides the first."""
        c, votes = sample.channel, votes_for(sample)
        terms = [[("votes", c, sample.spread_class // 4, votes[j])] for j in range(n)]
        candidates = [sample.unclamped(j) for j in range(n)]
        places = [self.places(sample, candidate - sample.green) for candidate in candidates]
        for m in range(2):
            classes = [bisect.bisect(COUNT_CLASSES, self.counts[both[m]]) - 1 for both in places]
            for j, candidate in enumerate(candidates):
                inside = -sample.error <= candidate <= sample.peak + sample.error
                terms[j].append((m, c, max(classes[:7]), classes[j] if inside else OUTSIDE))
        return terms

    def read_rank(self, decoder, sample):
        spread_class = sample.spread_class
        n = count_candidates(spread_class)
        context = sample.channel, sample.offset_class, spread_class
        if not self.seen[context]:
            for j in range(n + 1):
                self.scores[context, j] = -j * ((92 << 16) // (mean_of(spread_class) + 24))
            self.scores[context, n] += max(spread_class - 12, 0) << 14
        terms = [*self.shared_terms(sample, n), []]
        scores = [
            self.scores[context, j] + sum(self.scores[key] for key in terms[j])
            for j in range(n + 1)
        ]
        best = max(scores)
        weights = [weight_of(best - score) for score in scores]
        total = sum(weights)
        unit, rank, low = decoder.range // total, 0, 0
        while decoder.offset >= unit * (low + weights[rank]):
            low += weights[rank]
            rank += 1
        decoder.take(unit * low, unit * weights[rank])

        rate = 4 + 4096 // (self.seen[context] + 64)
        self.seen[context] += 1
        for j, weight in enumerate(weights):
            slope = (32768 if j == rank else 0) - ((weight * (2**31 // total) + 32768) >> 16)
            self.scores[context, j] += (slope * rate + 128) >> 8
            for key in terms[j]:
                self.scores[key] += (slope + 8) >> 4
        return rank
