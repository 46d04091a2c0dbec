"""Guesses at whole pixels."""

import collections
import itertools
from typing import NamedTuple

from tests.cdc.range_decoder import RangeDecoder
from tests.dpcm.reference.numbers import clamp, mix, zeros

# W, N, NW, NE, WW, NN, NWW, NEE, NNW, NNE, W3 and W4.
COLUMNS = (-1, 0, -1, 1, -2, 0, -2, 2, -1, 1, -3, -4)
ROWS = (0, -1, -1, -1, 0, -2, -1, -1, -2, -2, 0, 0)


class Slot(NamedTuple):
    check: int = 0
    colour: int = 0
    streak: int = 0


class Model:
    def __init__(self):
        self.miss, self.seen = 32768, 0

    def learn(self, hit):
        s = (self.seen + 2).bit_length() - 1
        if hit:
            self.miss -= (self.miss + 2**s - 2) >> s
        else:
            self.miss += (65535 - self.miss) >> s
        self.seen = min(self.seen + 1, 254)


class Repeats:
    def __init__(self, data, pixels):
        self.decoder = RangeDecoder(data)
        self.table_bits = clamp(pixels.bit_length(), 8, 16)
        self.slots, self.models = collections.defaultdict(Slot), collections.defaultdict(Model)
        self.colours, self.missed, self.unchanged = zeros(), zeros(), zeros()

    def guesses(self, x, y):
        """Five pairs of a colour, or None, and a streak."""
        around = [self.colours[x + dx, y + dy] for dx, dy in zip(COLUMNS, ROWS, strict=True)]
        hashes = list(itertools.accumulate(around, mix, initial=0))
        self.places = [
            ((table, h >> 64 - self.table_bits), (h >> 32 & 0x3FFF) | 1)
            for table, h in enumerate((hashes[12], hashes[5], hashes[2]))
        ]
        guesses = []
        for place, check in self.places:
            slot = self.slots[place]
            guesses.append((slot.colour if slot.check == check else None, slot.streak))
        w, n, nw = around[:3]
        streak = (w == nw) + 2 * (n == nw)
        if self.before is None:
            return [*guesses, (w, streak), (n, streak)]
        still = self.unchanged[x - 1, y] + self.unchanged[x, y - 1] + self.unchanged[x + 1, y - 1]
        return [(self.before, still), *guesses, (w, streak)]

    def read_colour(self, x, y, before):
        """The pixel's colour, or None if no guess is taken. `before` is the reference's, if any."""
        self.before = before
        guesses, missed = self.guesses(x, y), self.missed
        trouble = missed[x - 1, y] + 2 * (missed[x, y - 1] or missed[x + 1, y - 1])
        missed[x, y], self.passed_over, tried = True, [], []
        for number, (colour, streak) in enumerate(guesses):
            if colour is None or colour in tried:
                continue
            first = not tried
            tried.append(colour)
            equal = tuple(other == colour for other, _ in guesses)
            model = self.models[number, streak, equal, first, trouble]
            if model.miss > 57344:
                self.passed_over.append((model, colour))
                continue
            hit = self.decoder.bit(model.miss)
            model.learn(hit)
            if hit:
                missed[x, y] = not first
                return colour
        return None

    def learn(self, x, y, colour):
        self.colours[x, y], self.unchanged[x, y] = colour, colour == self.before
        for model, guess in self.passed_over:
            model.learn(guess == colour)
        for place, check in self.places:
            slot = self.slots[place]
            if slot.check == check and slot.colour == colour:
                self.slots[place] = slot._replace(streak=min(slot.streak + 1, 3))
            elif slot.check == check and slot.streak >= 2:
                self.slots[place] = slot._replace(streak=slot.streak - 2)
            else:
                self.slots[place] = Slot(check, colour, 0)
