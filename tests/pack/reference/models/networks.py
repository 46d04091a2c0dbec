"""The section "Forecasts"."""

import functools
import io
import itertools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tests.pack.reference.models.planes import clamp, wrap
from tests.pack.reference.models.rows import STARRED, log
from tests.pack.reference.recipes import ZIGZAG

FOLDER = Path(__file__).parents[4] / "codec" / "core" / "cdc" / "models"


class Forecast(NamedTuple):
    out: list
    votes: int
    mean: int


def compress(x, unit):
    return log(x + unit) - log(unit)


class Network:
    def __init__(self, file):
        def read(count):
            return np.frombuffer(file.read(2 * count), "<i2").astype(np.int64)

        def matrix(inputs, outputs):
            return (
                read(inputs * outputs).reshape(-1, outputs, 2).swapaxes(1, 2).reshape(-1, outputs)
            )

        sets, signed, predictors, sizes, pools, self.tallies, layers, *widths = read(10)
        self.taps = [(read(signed), read(sizes)) for _ in range(64)]
        widths = [2 * predictors + pools + self.tallies, *widths[:layers]]
        self.layers = [matrix(*sides) for sides in itertools.pairwise(widths)]
        self.sets = [
            (matrix(signed, predictors), matrix(sizes, pools), [read(n) for n in widths[1:]])
            for _ in range(sets)
        ]

    def forecast(self, block, k):
        rows, step = block.rows(k), block.plane.steps[ZIGZAG[k]]
        signed, sizes = (rows[taps] for taps in self.taps[k])
        to_predictors, to_pools, biases = self.sets[min(k, len(self.sets) - 1)]
        predictors = (wrap(signed @ to_predictors, 32) >> 7).clip(-65520, 65520)
        pools = (wrap(wrap(abs(sizes)) @ to_pools, 32) >> 7).clip(0, 1048560)
        strengths = compress(abs(predictors), 8 * step)
        votes = strengths * np.sign(predictors)
        tallies = compress(4 * block.tallies(k), np.where(STARRED, step, 1))[: self.tallies]
        values = np.concatenate(
            [np.c_[votes, strengths].ravel(), compress(pools, 4 * step), tallies]
        )
        for weights, bias in zip(self.layers, biases, strict=True):
            out = wrap(values @ weights + 2048 * bias, 32) >> 11
            values = out.clip(0, 32767)
        to_mean, to_sign = np.split(out[6:], 2)
        mean = clamp(int(predictors @ to_mean) * (65536 // int(step)) >> 22, 1 << 23)
        return Forecast(out.tolist(), int(wrap(votes @ wrap(to_sign), 32)) >> 8, mean)


@functools.cache
def networks(name):
    file = io.BytesIO((FOLDER / f"pack-{name}.bin").read_bytes())
    both = Network(file), Network(file)
    assert not file.read()
    return both
