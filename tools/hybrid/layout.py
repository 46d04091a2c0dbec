"""The structs of codec/core/hybrid as NumPy types, and the file that holds the model."""

import math
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from tools.wavelet.layout import CONTEXTS, MODELS, PACKAGE

TABLES = PACKAGE / "_formats" / "cdc" / "hybrid" / "tables"
MODEL_PATH = MODELS / "hybrid.bin"  # the next build takes it in

SIDES = (4, 8, 16, 32, 64)
BASIS_ONE = 1 << 13
SECONDARY_SHAPES, SECONDARY_TURNS, SECONDARIES, SECONDARY_LENGTH = 5, 11, 3, 32
FIRST_SECONDARY = 4  # among the transforms
FILTER_INPUTS, FILTER_OUTPUTS = 16, 12
FILTER_LAYERS, FILTER_WIDTH = 7, 20
NETWORK_WIDTHS = (84, 64, 32, 4)  # of the inputs of a forecast, and of each layer
END_BINS = 56

# By plane, class of area, family of transform, bearing, range of diagonals, and edge.
ZONES = (3, 5, 4, 4, 6, 3)
MOVED_BEARING = 3
MOVED = np.s_[:, :, :, MOVED_BEARING]  # their weights
PRIOR_SETS = 5  # the first is for stills
FEATURES, NEAR_FEATURES = 12, 7
# What a weight of 1 is, for a feature that is a magnitude and for one that is a mean.
FEATURE_UNITS = np.repeat([1 / 4096, 1 / (4096 << 5)], [NEAR_FEATURES, FEATURES - NEAR_FEATURES])

# HybridChances of core/hybrid/common/decisions.h.
DECISIONS = {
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
DECISION_COUNT = sum(map(math.prod, DECISIONS.values()))


def decisions_named(priors: NDArray[Any], name: str) -> NDArray[Any]:
    """A view of some of the priors, by tree and context."""
    sizes = [math.prod(shape) for shape in DECISIONS.values()]
    place = list(DECISIONS).index(name)
    start = sum(sizes[:place])
    return priors[:, start : start + sizes[place]].reshape(2, *DECISIONS[name])


def _filter(layers: int, width: int) -> list[Any]:
    weights = 9 * width * (FILTER_INPUTS + (layers - 2) * width + FILTER_OUTPUTS)
    return [("biases", "<i4", (layers, width)), ("weights", "<i2", weights)]


_DENSE = {"first": NETWORK_WIDTHS[:2], "second": NETWORK_WIDTHS[1:3], "last": NETWORK_WIDTHS[2:]}
_NETWORK = [
    field
    for name, (inputs, outputs) in _DENSE.items()
    for field in ((f"{name}_biases", "<i4", outputs), (name, "<i2", inputs * outputs))
] + [("index_priors", "<u2", CONTEXTS), ("end_priors", "<u2", END_BINS)]
_PRIORS = [("indices", "<u2", (2, CONTEXTS)), ("decisions", "<u2", (2, DECISION_COUNT))]
_MATRIX = (SECONDARY_LENGTH // 2, SECONDARY_LENGTH, 2)
MODEL = np.dtype(
    [
        ("networks", _NETWORK, 2),
        ("filter", _filter(FILTER_LAYERS, FILTER_WIDTH)),
        ("secondaries", "<i2", (SECONDARY_SHAPES, SECONDARY_TURNS, SECONDARIES, *_MATRIX)),
        ("bases", "<i2", (2, sum(side**2 for side in SIDES))),
        ("weights", "<u2", (*ZONES, FEATURES)),
        ("priors", _PRIORS, PRIOR_SETS),
    ]
)

INDEX_SAMPLE = np.dtype(
    [
        ("features", "<u2", FEATURES),
        ("index", "<i4"),
        ("zone", "<u2"),
        ("bin", "u1"),
        ("quantizer", "u1"),
    ]
)
FORECAST_SAMPLE = np.dtype(
    [
        ("inputs", "<i2", NETWORK_WIDTHS[0]),
        ("index", "<i4"),
        *((name, "u1") for name in ("tree", "quantizer", "may_end", "ends")),
    ]
)
SECONDARY_SAMPLE = np.dtype(
    [
        ("values", "<f4", SECONDARY_LENGTH),
        *((name, "u1") for name in ("shape", "turn", "transform", "plane")),
    ]
)


def paired_matrix(matrix: NDArray[Any]) -> NDArray[Any]:
    """A secondary transform as the model has it, from one whose columns are its basis."""
    whole = np.zeros((SECONDARY_LENGTH, SECONDARY_LENGTH))
    whole[: len(matrix), : len(matrix)] = matrix
    return np.rint(whole.reshape(-1, 2, SECONDARY_LENGTH).swapaxes(1, 2) * BASIS_ONE)


def unpaired_matrix(paired: NDArray[Any], length: int) -> NDArray[Any]:
    whole = paired.swapaxes(1, 2).reshape(SECONDARY_LENGTH, -1)
    return np.asarray(whole[:length, :length] / BASIS_ONE)


def _cosines(side: int) -> NDArray[Any]:
    """DCT-II."""
    k, n = np.ogrid[:side, :side]
    waves = np.cos(np.pi * k * (2 * n + 1) / (2 * side))
    return np.asarray(waves * np.sqrt(np.where(k, 2, 1) / side))


def _sines(side: int) -> NDArray[Any]:
    """DST-VII, which suits errors that grow with the distance from the predicting edge."""
    k, n = np.ogrid[:side, :side]
    waves = np.sin(np.pi * (2 * k + 1) * (n + 1) / (2 * side + 1))
    return np.asarray(waves * np.sqrt(4 / (2 * side + 1)))


def untrained_model() -> NDArray[Any]:
    model = np.zeros((), MODEL)
    for bases, make in zip(model["bases"], (_cosines, _sines), strict=True):
        bases[:] = np.rint(np.concatenate([make(side).ravel() for side in SIDES]) * BASIS_ONE)
    model["secondaries"] = paired_matrix(np.eye(SECONDARY_LENGTH))
    model["weights"] = [400, 400, 150, 150, 150, 50, 100, 50, 100, 10, 20, 30]
    model["priors"]["indices"] = np.frombuffer(_kernels.wavelet_model(2), "<u2", CONTEXTS, offset=8)
    model["networks"]["index_priors"] = model["networks"]["end_priors"] = 1 << 15
    model["priors"]["decisions"] = 1 << 15
    return model


def read_model() -> NDArray[Any]:
    """The model as it stands, or an untrained one if it has no file yet."""
    return np.fromfile(MODEL_PATH, MODEL).reshape(()) if MODEL_PATH.exists() else untrained_model()


def require_current_build() -> None:
    if _kernels.hybrid_model() != MODEL_PATH.read_bytes():
        raise click.ClickException(f"{MODEL_PATH.name} has changed: build the kernels again")


def write_model(model: NDArray[Any]) -> None:
    model.tofile(MODEL_PATH)
