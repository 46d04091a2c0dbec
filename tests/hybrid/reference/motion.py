"""docs/spec/motion.md: the chapters "Motions" and "Moving samples", and how a motion is read.

A motion has, for each tense, None or a `Way`.
"""

from typing import NamedTuple

import numpy as np

from tests.hybrid.reference.numbers import length, part, sample, sign

PAST, FUTURE = 0, 1
NEAR, FAR = 0, 1
TAPS = {
    1: [-1, 4, -10, 58, 17, -5, 1, 0],
    2: [-1, 4, -11, 40, 40, -11, 4, -1],
    3: [0, 1, -5, 17, 58, -10, 4, -1],
}


class Way(NamedTuple):
    reference: int
    x: int
    y: int


def way(reference, x, y):
    return Way(reference, *(min(max(v, -16383), 16383) for v in (x, y)))


def scaled(v, to, from_):
    return sign(v * to * from_) * ((2 * abs(v * to) + abs(from_)) // (2 * abs(from_)))


def guess(place, motion, tense, to, reference):
    """`place` is that of the frame that has the motion."""
    tense = tense if motion[tense] else 1 - tense
    own, from_ = motion[tense], place.distance(tense, motion[tense].reference)
    return way(reference, scaled(own.x, to, from_), scaled(own.y, to, from_))


def guess_here(place, motion, tense, reference):
    return guess(place, motion, tense, place.distance(tense, reference), reference)


def neighbouring_motions(tile, node):
    x, y, w, h, right, below = node
    places = [(x - 1, y + h - 1), (x + w - 1, y - 1)]
    places += [(x + w, y - 1)] * (right > 0) + [(x - 1, y + h)] * (below > 0) + [(x - 1, y - 1)]
    inside = [(x, y) for x, y in places if 0 <= x < tile.width and 0 <= y < tile.height]
    return [tile.owners[0, y, x].motion for x, y in inside]


def relatives(place, first):
    if all(first):
        return [(first[PAST], None)] + [(None, first[FUTURE])] * place.is_between
    whole = tuple(own or guess_here(place, first, t, NEAR) for t, own in enumerate(first))
    return [whole] * place.is_between


def likely_motions(tile, node):
    place, motions = tile.place, neighbouring_motions(tile, node)
    rest = Way(NEAR, 0, 0), Way(NEAR, 0, 0) if place.is_between else None
    if (parent := place.parent).motions is not None:
        there = parent.motions[tile.top + node.y + node.h // 2, tile.left + node.x + node.w // 2]
        tense = FUTURE if place.is_between and parent.number < place.number else PAST
        motions.append(
            tuple(
                own and guess(parent.place, there.motion, tense, place.distance(t, NEAR), NEAR)
                for t, own in enumerate(rest)
            )
        )
    motions.append(rest)
    return list(dict.fromkeys(motions + relatives(place, motions[0])))[:6]


def read_references(block):
    """By tense, for those that are used."""
    symbols, place, first = block.symbols, block.tile.place, block.likely_motions[0]
    sort = 2 if all(first) else int(bool(first[FUTURE]))
    both = symbols.flag("both", block.size_class, sort == 2)
    tenses = [PAST, FUTURE] if both else [int(place.is_between and symbols.flag("future", sort))]
    was_far = [bool(own) and own.reference == FAR for own in first]
    return {t: int(place.has_far(t) and symbols.flag("far", t, both, was_far[t])) for t in tenses}


def read_motion(block):
    symbols, place, likely = block.symbols, block.tile.place, block.likely_motions
    references = read_references(block)
    both = len(references) == 2
    base = likely[symbols.unary(("base",), min(len(likely), 2) - 1)]
    block.is_mirrored = both and place.is_between and symbols.flag("mirrored", 0)
    guesses = {t: guess_here(place, base, t, reference) for t, reference in references.items()}
    motion = [None, None]
    for tense, (reference, x, y) in guesses.items():
        if block.is_mirrored and tense == FUTURE:
            dx, dy = guesses[PAST].x - motion[PAST].x, guesses[PAST].y - motion[PAST].y
        else:
            k = 3 if block.is_mirrored else both * (1 + tense)
            dx = symbols.signed(("motion_length", k, 0), ("vector_sign", 0), 15)
            down = "motion_length", k, 1 + min(length(abs(dx)), 3)
            dy = symbols.signed(down, ("vector_sign", 1), 15)
        motion[tense] = way(reference, x + dx, y + dy)
    return tuple(motion)


def shifted(samples, start, count, v):
    """Along the first axis."""
    at = start + np.arange(count) + (v >> 2)
    if v & 3 == 0:
        return samples.take(at, 0, mode="clip")
    taps = enumerate(TAPS[v & 3], -3)
    return sample(sum(part(samples.take(at + k, 0, mode="clip"), 512 * tap) for k, tap in taps))


def moved(luma, plane):
    """A plane, over the area of a block of luma."""
    tile, (x, y, w, h, _, _) = luma.tile, luma.node
    each = []
    for tense, own in enumerate(luma.motion):
        if own:
            samples = tile.place.reference(tense, own.reference).planes[plane]
            across = shifted(samples.T, tile.left + x, w, own.x).T
            each.append(shifted(across, tile.top + y, h, own.y))
    return (each[0] + each[-1] + 1) >> 1


def predict_moved(block, plane):
    if block.tree == 0:
        return moved(block, 0)
    whole = np.zeros((block.tile.height, block.tile.width), np.int64)
    for luma in set(block.luma_blocks().flat):
        x, y, w, h, _, _ = luma.node
        whole[y : y + h, x : x + w] = moved(luma, plane)
    x, y, w, h, _, _ = block.node
    return whole[y : y + h, x : x + w]


def are_alike(a, b):
    def ways_alike(p, q):
        return p == q if not (p and q) else p.reference == q.reference and near(p, q)

    def near(p, q):
        return abs(p.x - q.x) < 2 and abs(p.y - q.y) < 2

    return all(map(ways_alike, a, b))
