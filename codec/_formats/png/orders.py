"""Orders of a palette. Filters subtract indices, so neighbours in the picture should be near."""

import numpy as np

from codec._base.image import Pixels
from codec._palette.colors import OPAQUE, luma_order

_SAMPLE_PIXELS = 2**18


def _adjacency(indices: Pixels, count: int) -> Pixels:
    """How often each two different entries lie side by side, or one above the other."""
    step = -(-indices.size // _SAMPLE_PIXELS)
    rows = indices[::step, :_SAMPLE_PIXELS].astype(np.intp)
    below = indices[1::step, :_SAMPLE_PIXELS]
    pairs = (rows[:, :-1] * count + rows[:, 1:], rows[: len(below)] * count + below)
    across, down = (np.bincount(pair.ravel(), minlength=count * count) for pair in pairs)
    table: Pixels = (across + down).reshape(count, count)
    table = table + table.T
    np.fill_diagonal(table, 0)
    return table


def _by_neighbours(adjacency: Pixels) -> Pixels:
    """Grows a chain by the entry that touches it most, at the end that is nearer to the entries
    that it touches: Zeng's method, as Pinho and Neves (2004) modified it."""
    chain = [int(adjacency.sum(axis=1).argmax())]
    touches = adjacency[chain[0]].copy()
    while len(chain) < len(adjacency):
        touches[chain] = -1
        entry = int(touches.argmax())
        toward_start = np.arange(len(chain) - 1, -len(chain), -2)
        chain.insert(0 if adjacency[entry, chain] @ toward_start > 0 else len(chain), entry)
        touches += adjacency[entry]
    return np.array(chain)


def _by_strongest_links(adjacency: Pixels) -> Pixels:
    """Joins the ends of chains, the most frequent pairs first (Battiato and others, 2004)."""
    count = len(adjacency)
    chain_at = {entry: [entry] for entry in range(count)}  # by each of its ends
    firsts, seconds = np.nonzero(np.triu(adjacency))
    strongest = np.argsort(-adjacency[firsts, seconds], kind="stable")
    for a, b in zip(firsts[strongest].tolist(), seconds[strongest].tolist(), strict=True):
        if a not in chain_at or b not in chain_at or chain_at[a] is chain_at[b]:
            continue
        left, right = chain_at.pop(a), chain_at.pop(b)
        joined = (left if left[-1] == a else left[::-1]) + (right if right[0] == b else right[::-1])
        chain_at[joined[0]] = chain_at[joined[-1]] = joined
    return np.concatenate([chain for end, chain in chain_at.items() if end == chain[0]])


def palette_orders(indices: Pixels, palette: Pixels, effort: str) -> list[Pixels]:
    """The orders of an ``(N, 4)`` palette that are worth a trial, the likeliest first."""
    orders = [luma_order(palette)]
    if effort == "best" and len(palette) > 2:
        adjacency = _adjacency(indices, len(palette))
        for order in _by_neighbours(adjacency), _by_strongest_links(adjacency):
            # tRNS ends at the last entry that is not opaque.
            is_opaque = palette[order, 3] == OPAQUE
            orders.append(order if is_opaque[::-1].argmin() >= is_opaque.argmin() else order[::-1])
    return list({order.tobytes(): order for order in orders}.values())
