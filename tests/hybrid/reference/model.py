"""The chapter "The model": the trained tables, from their file."""

import functools
import itertools
from types import SimpleNamespace

from tests.wavelet.reference.models import FOLDER, Dense, Tables


def read_filter(file, layers, width):
    biases, channels = file.array("<i4", layers, width), [16, *[width] * (layers - 1), 12]
    return [
        Dense(biases[layer, :outputs], file.weights(9 * inputs, outputs))
        for layer, (inputs, outputs) in enumerate(itertools.pairwise(channels))
    ]


def read_network(file):
    return SimpleNamespace(
        first=Dense(file.array("<i4", 64), file.weights(84, 64)),
        second=Dense(file.array("<i4", 32), file.weights(64, 32)),
        last_biases=file.array("<i4", 4),
        last=file.array("<i2", 4, 32),
        priors=file.array("<u2", 1176).tolist(),
    )


def read_priors(file):
    indices, flags = file.array("<u2", 2, 1120), file.array("<u2", 2, 1535)
    return SimpleNamespace(indices=indices.tolist(), flags=flags.tolist())


@functools.cache
def load_model():
    file = Tables((FOLDER / "hybrid.bin").read_bytes())
    model = SimpleNamespace(
        networks=[read_network(file) for _ in range(2)],
        filter=read_filter(file, 7, 20),
        secondaries=file.array("<i2", 5, 11, 3, 16, 32, 2),
        basis=[{n: file.array("<i2", n, n) for n in (4, 8, 16, 32, 64)} for _ in range(2)],
        weights=file.array("<u2", 3, 5, 4, 4, 6, 3, 12).tolist(),
        sets=[read_priors(file) for _ in range(5)],
    )
    assert not file.read()
    return model
