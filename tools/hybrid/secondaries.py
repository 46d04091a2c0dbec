"""Fits the secondary transforms: orthonormal matrices that make blocks' values sparse.

Blocks go to the matrix that suits them best, or to none, and each matrix then turns toward its own
blocks' thresholded values (Sezer, Harmanci and Guleryuz 2008).
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tools.hybrid import layout

THRESHOLD = 1.6  # in steps: about where a value starts to be worth its bits
ROUNDS = 25
LEAST_BLOCKS = 200
# Squared steps that draw a matrix to where it is, so that a few blocks cannot decide it.
INERTIA = 100
LARGEST_NORM = 25  # a block counts no more than one of this length


def cost_of(values: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(np.minimum(values**2, 0.8 + np.log2(1 + np.abs(values))).sum(axis=-1))


def by_energy(matrix: NDArray[Any], blocks: NDArray[Any]) -> NDArray[Any]:
    """The scan expects the largest values first."""
    sizes = np.minimum(np.abs(blocks @ matrix), 6).sum(axis=0)
    return matrix[:, np.argsort(-sizes, kind="stable")]


def first_matrices(blocks: NDArray[Any]) -> list[NDArray[Any]]:
    """The KLTs of groups of blocks, which differ in how their first values go together."""
    directions = blocks / np.linalg.norm(blocks, axis=1, keepdims=True)
    ranks = np.argsort(directions[:, 1] * directions[:, 2] + directions[:, 3] * directions[:, 4])
    groups = np.array_split(directions[ranks], layout.SECONDARIES)
    return [np.linalg.eigh(group.T @ group)[1][:, ::-1] for group in groups]


def fit_class(matrices: list[NDArray[Any]], blocks: NDArray[Any]) -> list[NDArray[Any]]:
    plain = cost_of(blocks)
    for _ in range(ROUNDS):
        values = [blocks @ matrix.astype(np.float32) for matrix in matrices]
        chosen = np.argmin([*map(cost_of, values), plain], axis=0)
        for which, matrix in enumerate(matrices):
            own = values[which][chosen == which]
            kept = own * (np.abs(own) > THRESHOLD)
            left, _, right = np.linalg.svd(blocks[chosen == which].T @ kept + INERTIA * matrix)
            matrices[which] = left @ right
    return [by_energy(matrix, blocks[chosen == which]) for which, matrix in enumerate(matrices)]


def fit_secondaries(tables: NDArray[Any], samples: NDArray[Any]) -> None:
    norms = np.linalg.norm(samples["values"], axis=1)
    for shape, turn in np.ndindex(layout.SECONDARY_SHAPES, layout.SECONDARY_TURNS):
        length = 16 if shape == 0 else layout.SECONDARY_LENGTH
        own = (samples["shape"] == shape) & (samples["turn"] == turn) & (norms > 2 * THRESHOLD)
        if own.sum() < LEAST_BLOCKS:
            continue
        blocks = samples["values"][own, :length] * np.minimum(LARGEST_NORM / norms[own, None], 1)
        matrices = [layout.unpaired_matrix(paired, length) for paired in tables[shape, turn]]
        if np.array_equal(matrices[0], np.eye(length)):
            matrices = first_matrices(blocks)
        tables[shape, turn] = [layout.paired_matrix(m) for m in fit_class(matrices, blocks)]
