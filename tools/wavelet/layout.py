"""The structs of codec/core/wavelet as NumPy types, and the files that hold the models."""

from pathlib import Path
from typing import Any

import click
import numpy as np
from numpy.typing import NDArray

from codec._formats.cdc.wavelet.models import model_tables

PACKAGE = Path(__file__).parents[2] / "codec"
TABLES = PACKAGE / "_formats" / "cdc" / "wavelet" / "tables"
MODELS = PACKAGE / "core" / "cdc" / "models"  # the next build takes them in
MODEL_NAMES = ("lossless", "plain-linear", "trellis-linear", "trellis-network")  # by id

MAGNITUDE_TAPS, TAPS, KINDS, GROUPS, HIDDEN = 27, 41, 6, 9, 32
ZERO_BINS, TAIL_BINS, TAIL_PLACES, SIGN_BINS = 64, 40, 12, 16
CONTEXTS = 2 * (ZERO_BINS + TAIL_BINS * TAIL_PLACES + SIGN_BINS)
FILTER_WIDTH, FILTER_MIDDLE_LAYERS, FILTER_EDGE = 32, 2, 12
WEIGHT_ONE = 1 << 11

_LINEAR = [("bias", "<i4"), ("weights", "<i2", 2 * TAPS)]
_NETWORK = [
    ("biases1", "<i4", (GROUPS, HIDDEN)),
    ("biases2", "<i4", HIDDEN),
    ("biases3", "<i4", 4),
    ("weights1", "<i2", (TAPS, HIDDEN, 2)),
    ("weights2", "<i2", (HIDDEN // 2, HIDDEN, 2)),
    ("weights3", "<i2", (HIDDEN // 2, 4, 2)),
]
_FILTER = [
    ("biases", "<i4", (FILTER_MIDDLE_LAYERS + 2, FILTER_WIDTH)),
    ("first", "<i2", (9 * FILTER_EDGE // 2, FILTER_WIDTH, 2)),
    ("middle", "<i2", (FILTER_MIDDLE_LAYERS, 9 * FILTER_WIDTH // 2, FILTER_WIDTH, 2)),
    ("last", "<i2", (9 * FILTER_WIDTH // 2, FILTER_EDGE, 2)),
]
_COMMON: list[Any] = [("quantizer", "<i4"), ("has_network", "<i4"), ("priors", "<u2", CONTEXTS)]
LINEAR_MODEL = np.dtype([*_COMMON, ("linear", _LINEAR, (KINDS, GROUPS))])
NETWORK_MODEL = np.dtype([*_COMMON, ("network", _NETWORK, KINDS), ("filter", _FILTER)])

_BYTES = ["zero", "tail", "sign", "likely_negative", "kind", "group", "quantizer", "unused"]
SAMPLE = np.dtype([("taps", "<i2", 2 * TAPS), ("index", "<i4"), *((name, "u1") for name in _BYTES)])


def model_path(number: int) -> Path:
    return MODELS / f"wavelet-{MODEL_NAMES[number]}.bin"


def read_model(number: int) -> NDArray[Any]:
    """The model as it stands, or an untrained one if it has no file yet."""
    dtype = NETWORK_MODEL if "network" in MODEL_NAMES[number] else LINEAR_MODEL
    path = model_path(number)
    if path.exists():
        return np.fromfile(path, dtype).reshape(())
    model = np.zeros((), dtype)
    model["quantizer"], model["has_network"] = min(number, 2), dtype == NETWORK_MODEL
    model["priors"] = 1 << 15
    return model


def built_model(number: int) -> bytes:
    """The model that the decoder has, which must not be older than its file."""
    tables = model_tables(number)
    if tables != model_path(number).read_bytes():
        raise click.ClickException(
            f"{model_path(number).name} has changed: build the kernels again"
        )
    return tables


def write_model(number: int, model: NDArray[Any]) -> None:
    model.tofile(model_path(number))


def paired(weights: NDArray[Any]) -> NDArray[Any]:
    """A layer's ``(inputs, outputs)`` weights in the kernels' order and fixed point."""
    pairs = weights.reshape(-1, 2, weights.shape[1]).swapaxes(1, 2)
    return np.asarray(np.rint(pairs * WEIGHT_ONE).clip(-32767, 32767))
