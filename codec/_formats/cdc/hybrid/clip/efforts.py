"""What each effort tries in a moved frame. See core/hybrid/encode/encode.h."""

from typing import Any, NamedTuple

from codec._formats.cdc.hybrid.efforts import BALANCED, FAST


class MovedEffort(NamedTuple):
    has_halves: bool
    search: dict[str, float]
    motion: dict[str, Any]


_FAST_MOTION = {
    "looked": 2,
    "tried": 1,
    "stride": 1,
    "ways": 4,
    "turns": 0,
    "far": False,
    "mirrors": False,
    "least_split": [256, 4096],
    "calm_bits": [28, 0.05],
    "split_bits": [120, 0.2],
    "unmoved_margin": 2.5,
}
_BALANCED_MOTION = _FAST_MOTION | {
    "looked": 4,
    "tried": 2,
    "turns": 1,
    "mirrors": True,
    "least_split": [64, 256],
    "calm_bits": [24, 0.02],
    "split_bits": [40, 0.05],
    "unmoved_margin": 4,
}
_BEST_MOTION = _BALANCED_MOTION | {
    "looked": 6,
    "tried": 4,
    "stride": 2,
    "ways": 8,
    "turns": 3,
    "far": True,
    "least_split": [64, 64],
    "calm_bits": [12, 0.002],
    "split_bits": [20, 0],
    "unmoved_margin": 10,
}
_BEST = BALANCED | {"turned": 2, "settled": 4, "resettled": 2, "splits": 3, "block_margin": 0.15}

MOVED_EFFORTS = {
    "fast": MovedEffort(False, FAST | {"direction_stride": 32}, _FAST_MOTION),
    "balanced": MovedEffort(False, FAST | {"settled": 2}, _BALANCED_MOTION),
    "best": MovedEffort(True, _BEST, _BEST_MOTION),
}
