"""Records of kinds 2 to 4."""

import numpy as np

from tests.cdc.range_decoder import RangeDecoder
from tests.dpcm.reference.candidates import Candidates, count_candidates, has_rank
from tests.dpcm.reference.fit import Fit
from tests.dpcm.reference.numbers import clamp, divide, fold, median, unfold, wrap32
from tests.dpcm.reference.references import Reference, reference_features
from tests.dpcm.reference.repeats import Repeats
from tests.dpcm.reference.residuals import Distribution, Residuals, class_of, read_residual
from tests.dpcm.reference.spread import LearnedSpread, features_of
from tests.dpcm.reference.streams import Bits

MEDIAN, COARSE_FIT, FINE_FIT = 2, 3, 4
COMPASS = {
    "W": (-1, 0),
    "WW": (-2, 0),
    "N": (0, -1),
    "NW": (-1, -1),
    "NE": (1, -1),
    "NEE": (2, -1),
}
PLACE_IN_COLOUR = {1: (0,), 3: (16, 0, 32)}


def colour_of(samples):
    return sum(s << at for s, at in zip(samples, PLACE_IN_COLOUR[len(samples)], strict=True))


class Sample:
    """What is known of a sample before its residual is read."""

    def __init__(self, pixel, around, error, peak):
        self.pixel, self.around = pixel, around  # values: its pixel's so far, and its neighbours'
        self.channel = len(pixel)
        self.green = pixel[0] if pixel else 0
        self.error, self.step, self.peak = error, 2 * error + 1, peak
        self.sign, self.offset_class = 1, 0

    def predict(self, value):
        self.prediction = clamp(value + self.green, 0, self.peak)

    def unclamped(self, u):
        return self.prediction + self.sign * unfold(u) * self.step

    def residual_for(self, sample):
        r = sample - self.prediction
        return fold(self.sign * divide(r + self.error if r > 0 else r - self.error, self.step))


class PredictedLayer:
    def __init__(self, kind, bound, streams, shape, bits, references):
        self.kind, self.bound, self.bits = kind, bound, bits
        self.height, self.width, self.channels = shape
        pixels = self.height * self.width
        self.decoders = [RangeDecoder(data) for data in streams[:3]]
        self.low_bits = Bits(streams[3])
        self.repeats = Repeats(streams[4], pixels) if streams[4] else None
        self.residuals = [Residuals() for _ in range(self.channels)]
        references = list(map(Reference, references))
        self.first = references[0] if references else None
        self.spreads = [LearnedSpread(self.channels, bool(references)) for _ in self.residuals]
        self.fit = Fit(self.channels, kind == FINE_FIT, references)
        self.candidates = Candidates(pixels)
        self.distributions, self.values = {}, {}

    def decode(self):
        """The samples, with green first."""
        samples = np.zeros((self.height, self.width, self.channels), int)
        for y in range(self.height):
            for x in range(self.width):
                if self.kind != MEDIAN and x % self.fit.block_width == 0:
                    self.fit.start_block(x // self.fit.block_width, y)
                samples[y, x] = self.decode_pixel(x, y)
            for channel in self.residuals:
                channel.end_row(y, self.width)
        return samples

    def neighbours(self, x, y):
        zero = [0] * self.channels
        around = {key: self.values.get((x + dx, y + dy), zero) for key, (dx, dy) in COMPASS.items()}
        if y == 0:
            around["N"], around["NW"] = around["W"], around["WW"]
        elif x == 0:
            around["W"] = around["NW"] = around["N"]
        elif x == 1:
            around["WW"] = around["NW"]
        if self.first:
            around["NEE"] = self.first.values[y][x]  # which only votes
        return around

    def base(self, x, y, c):
        """What a median's values are taken less."""
        return self.first.values[y][x][c] if self.first and self.kind == MEDIAN else 0

    def decode_pixel(self, x, y):
        error = (self.bound + 256 * y // self.height) // 256
        around, places = self.neighbours(x, y), PLACE_IN_COLOUR[self.channels]
        before = self.first and colour_of(self.first.samples[y][x])
        colour = self.repeats.read_colour(x, y, before) if self.repeats else None
        values, results, activity = [], [], 0
        for c in range(self.channels):
            sample = Sample(values, around, error, 2**self.bits - 1)
            self.predict(sample, x, y)
            if colour is None:
                u = self.read_u(sample)
                result = clamp(sample.unclamped(u), 0, sample.peak)
            else:
                result = colour >> places[c] & 65535
                u = sample.residual_for(result)
            value = result - sample.green
            if self.kind == FINE_FIT:
                self.candidates.count(sample, value)
            self.residuals[c].u[x, y] = u
            self.fit.set_differences(x, y, c, value - around["N"][c], value - around["W"][c])
            activity += sample.spread + 16 * u
            values.append(value)
            results.append(result)
        self.values[x, y] = [value - self.base(x, y, c) for c, value in enumerate(values)]
        if self.kind != MEDIAN:
            self.fit.learn(x, y, min((activity // self.channels + 32) * sample.step // 4, 2**24))
        if self.repeats:
            self.repeats.learn(x, y, colour_of(results))
        return results

    def predict(self, sample, x, y):
        """Sets the sample's prediction, sign, spread and classes."""
        c = sample.channel
        w, n, nw = (sample.around[name][c] for name in ("W", "N", "NW"))
        if self.kind == MEDIAN:
            sample.predict(self.base(x, y, c) + median(w, n, w + n - nw))
        else:
            total = self.fit.weighted_sum(x, y, c)
            r = wrap32(total + 2048) >> 12
            rest = wrap32(total - 4096 * r)
            sample.predict(n + r)
            if sample.prediction in (0, sample.peak):
                sample.sign, offset_class = (-1 if sample.prediction else 1), 3
            else:
                sample.sign, offset_class = (-1 if rest < 0 else 1), 3 * abs(rest) // 2049
        if self.kind == FINE_FIT:
            sample.offset_class = offset_class
            sample.features = features_of(
                self.residuals, self.fit.differences, x, y, c, sample.step, r, n - w
            )
            if self.first:
                sample.features += reference_features(
                    self.first, self.fit.differences, x, y, c, sample.step, r
                )
            sample.spread = self.spreads[c].spread(sample.features)
        else:
            sample.spread = self.residuals[c].spread(x, y)
        sample.spread_class = class_of(sample.spread)

    def read_u(self, sample):
        c = sample.channel
        if self.kind == FINE_FIT and has_rank(c, sample.spread_class):
            u = self.candidates.read_rank(self.decoders[c], sample)
            if u == count_candidates(sample.spread_class):
                u += self.read_token_and_low_bits(sample)
        else:
            u = self.read_token_and_low_bits(sample)
        if self.kind == FINE_FIT:
            self.spreads[c].learn(sample.features, sample.spread, u)
        return u

    def read_token_and_low_bits(self, sample):
        key = sample.channel, sample.spread_class, sample.offset_class
        if key not in self.distributions:
            self.distributions[key] = Distribution(sample.spread_class)
        token = self.distributions[key].read_token(self.decoders[sample.channel])
        return read_residual(token, sample.spread_class, self.low_bits, self.bits + 1) % 2**17
