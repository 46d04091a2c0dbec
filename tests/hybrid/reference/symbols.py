"""The chapter "Symbols"."""

import collections
from types import SimpleNamespace

import numpy as np

from tests.hybrid.reference.model import load_model
from tests.wavelet.reference.symbols import Symbols, starting_chances

CHANCES = {
    "split": (9, 3, 3),
    "quarters": (5, 3),
    "rows": (5, 3),
    "three_parts": (5, 2, 3),
    "copy": (4,),
    "likely_vector": (8,),
    "vector_length": (3, 15),
    "vector_sign": (2,),
    "planar": (5, 3),
    "likely": (5, 4),
    "likely_mode": (4, 7),
    "variant": (5, 2),
    "slope_kind": (5, 2, 2),
    "slope_length": (2, 6),
    "slope_sign": (2,),
    "coded": (3, 5, 12),
    "coded_copy": (3, 5),
    "transform": (3, 5, 7),
    "end": (5, 6, 12),
    "moved": (5, 4),
    "likely_moved": (5, 3),
    "likely_motion": (6, 5),
    "both": (5, 2),
    "future": (3,),
    "far": (2, 2, 2),
    "base": (1,),
    "mirrored": (1,),
    "motion_length": (4, 5, 15),
    "coded_moved": (3, 5, 12),
}
NAMES = [(name, *context) for name, shape in CHANCES.items() for context in np.ndindex(shape)]


def index_priors(tree, set_=0):
    return SimpleNamespace(priors=load_model().sets[set_].indices[tree])


class TileSymbols(Symbols):
    """A tile's stream. A chance is named by its array and its place in that, as ("copy", 2)."""

    def __init__(self, data, set_=0):
        super().__init__(data, index_priors(1, set_))
        self.sets = starting_chances(index_priors(0, set_)), self.chances
        self.shift = 5 if set_ else 7
        self.flag_sets = [
            {name: prior << 14 for name, prior in zip(NAMES, priors, strict=True)}
            for priors in load_model().sets[set_].flags
        ]
        self.forecast_sets = [[p << 14 for p in each.priors] for each in load_model().networks]
        self.spent, self.counted = collections.Counter(), self.bits_used()

    def enter(self, tree):
        self.chances, self.flags = self.sets[tree], self.flag_sets[tree]

    def count_as(self, name):
        self.spent[name] += self.bits_used() - self.counted
        self.counted = self.bits_used()

    def flag(self, *chance):
        bit = self.bit(self.flags[chance] >> 14)
        goal = 2**15 if bit else 2**30 - 2**15
        self.flags[chance] += (goal - self.flags[chance]) >> self.shift
        return bit

    def forecast_end(self, bin_):
        return self.decision(1120 + bin_)

    def unary(self, chances, most):
        n = 0
        while n < most and self.flag(*chances, n):
            n += 1
        return n

    def signed(self, chances, sign_chance, most):
        n = self.unary(chances, most)
        if n == 0:
            return 0
        magnitude = 2 ** (n - 1) + self.raw(n - 1)
        return -magnitude if self.flag(*sign_chance) else magnitude

    def narrow(self, allowed, chance, some):
        if allowed & some and allowed - some:
            return allowed & some if self.flag(*chance) else allowed - some
        return allowed
