"""Finds where a rising function of an encoder's level crosses a goal."""

import math
from collections.abc import Callable

MAX_STEPS = 24
# Levels closer than this give the same file in any format.
RESOLUTION = 2e-3


def find_crossing(
    excess: Callable[[float], float],
    low: float,
    high: float,
    whole: bool,
    done: Callable[[], bool],
    first_share: float = 0.6,
    first_slope: float = 0,
) -> None:
    """Call `excess` on levels that close in on its zero, until `done` or nothing is between them.

    It uses secant steps until the zero is bracketed, and then false position with the Illinois
    rule, which falls back towards bisection where the function has steps. With `whole`, levels
    are integers. The first level is `first_share` of the way from `low` to `high`. A caller that
    knows about how steep `excess` is there gives that as `first_slope`.
    """
    gap = 1 if whole else RESOLUTION
    ends: dict[bool, tuple[float, float]] = {}  # by whether the excess is positive
    level, last = low + first_share * (high - low), None
    for _ in range(MAX_STEPS):
        level = round(level) if whole else level
        value = excess(level)
        above = value > 0
        if done() or level == (low if above else high):
            return
        if last and (last[1] > 0) == above and (not above) in ends:
            ends[not above] = ends[not above][0], ends[not above][1] / 2
        ends[above] = level, value
        if len(ends) == 2:
            (left, under), (right, over) = ends[False], ends[True]
            if right - left < 2 * gap:
                return
            share = under / (under - over) if math.isfinite(over - under) else 0.5
            inset = max(gap, 0.02 * (right - left))
            following = min(max(left + share * (right - left), left + inset), right - inset)
        else:
            stride = _stride(last, level, value, high - low, gap)
            if not last and first_slope > 0:
                stride = math.copysign(max(abs(value) / first_slope, gap), stride)
            following = min(max(level + stride, low), high)
        last, level = (level, value), following


def _stride(
    last: tuple[float, float] | None, level: float, value: float, span: float, gap: float
) -> float:
    """A move towards the zero, a little past where the last two points put it."""
    length = 0.2 * span
    if last:
        slope = (value - last[1]) / (level - last[0])
        length = 1.1 * abs(value) / slope if 0 < slope < math.inf else span
    return math.copysign(max(length, gap), -value if value else 1)
