"""The chapter "Residuals"."""

import numpy as np

from tests.hybrid.reference.coefficients import diagonals
from tests.hybrid.reference.model import load_model
from tests.hybrid.reference.numbers import length, rounded, sign


def times(values, steps):
    return np.clip(rounded(values * np.minimum(steps, 2**25 - 1), 6), 1 - 2**25, 2**25 - 1)


def undo_secondary(block, values):
    w, h, turn = block.w, block.h, block.turn
    places = [place for diagonal in diagonals(min(w, 8), min(h, 8)) for place in diagonal][:32]
    shape = (w > 4) + 2 * (h > 4) + (w > 4 and h > 4 and w * h >= 256)
    turns = 0 if turn is None else min(5 + sign(turn) * ((abs(turn) + 2) // 4), 10)
    matrix = load_model().secondaries[shape, turns, block.transform - 4]
    corner, j = tuple(np.transpose(places)), np.arange(len(places))
    values[corner] = rounded(matrix[j // 2, : len(places), j % 2] @ values[corner], 13)


def residual(block, plane):
    header, transform, basis = block.tile.header, block.transform, load_model().basis
    m = np.minimum(np.abs(block.values[plane]), 2**20 - 1)
    values = np.sign(block.values[plane]) * (64 * m - np.take(header.shrink, m > 2))
    if transform == 7:
        return rounded(times(values, header.plain_step(plane, block.masking)), 4)
    if transform >= 4:
        undo_secondary(block, values)

    gains = header.gains[plane][:: 64 // block.h, :: 64 // block.w]
    coefficients = times(values, header.block_step(plane, block.masking) * gains >> 10)
    n = length(max(np.abs(coefficients).max(), 1))
    across, down = basis[transform in (1, 3)][block.w], basis[transform in (2, 3)][block.h]
    block.is_wide = n > length(header.plain_step(plane, block.masking)) + 8
    if block.is_wide:
        return rounded(rounded(down.T @ rounded(coefficients @ across, 13), 13), 4)
    scaled = np.sign(coefficients) * rounded(np.abs(coefficients) << 12, n)
    return rounded(down.T @ rounded(scaled @ across, 13), 29 - n)
