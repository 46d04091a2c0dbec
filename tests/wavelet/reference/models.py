"""The chapter "Models": the trained tables, from their files."""

import functools
import io
import math
from pathlib import Path
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np

FOLDER = Path(__file__).parents[3] / "codec/core/cdc/models"
FILES = ["lossless", "plain-linear", "trellis-linear", "trellis-network"]
LOSSLESS = 0


def wrap(values):
    return values.astype(np.int32).astype(np.int64)


class Dense(NamedTuple):
    """A layer of a network."""

    biases: np.ndarray
    weights: np.ndarray  # by input and output

    def __call__(self, inputs):
        # Floats multiply matrices quickly, and hold these sums exactly.
        sums = (inputs.astype(float) @ self.weights.astype(float)).astype(np.int64)
        return np.clip(wrap(self.biases + sums) >> 11, -32768, 32767)


class Tables(io.BytesIO):
    def array(self, type, *shape):
        data = self.read(np.dtype(type).itemsize * math.prod(shape))
        return np.frombuffer(data, type).reshape(shape).astype(np.int64)

    def weights(self, inputs, outputs):
        return self.array("<i2", inputs // 2, outputs, 2).swapaxes(1, 2).reshape(inputs, outputs)

    def linear(self):
        """The bias and the 82 weights."""
        return self.array("<i4"), self.array("<i2", 82)

    def network(self):
        """The three layers for each group."""
        first, second, third = self.array("<i4", 9, 32), self.array("<i4", 32), self.array("<i4", 4)
        weights = self.weights(82, 32)
        rest = Dense(second, self.weights(32, 32)), Dense(third, self.weights(32, 4))
        return [(Dense(biases, weights), *rest) for biases in first]

    def filter(self):
        biases, channels = self.array("<i4", 4, 32), [12, 32, 32, 32, 12]
        return [
            Dense(biases[i, : channels[i + 1]], self.weights(9 * channels[i], channels[i + 1]))
            for i in range(4)
        ]


@functools.cache
def load_model(number):
    file = Tables((FOLDER / f"wavelet-{FILES[number]}.bin").read_bytes())
    quantiser, has_network = file.array("<i4", 2)
    model = SimpleNamespace(
        lossless=quantiser == 0, trellis=quantiser == 2, has_network=has_network
    )
    model.priors = file.array("<u2", 1120).tolist()
    if has_network:
        model.network = [file.network() for _ in range(6)]
        model.filter = file.filter()
    else:
        model.linear = [[file.linear() for _ in range(9)] for _ in range(6)]
    assert not file.read()
    return model
