"""What each effort tries. HybridEffort of core/hybrid/encode/encode.h says what the fields mean."""

from dataclasses import dataclass
from enum import IntFlag


class Tools(IntFlag):
    """As in core/hybrid/common/header.h."""

    HALVES = 1 << 0
    THREE_PARTS = 1 << 1
    VARIANTS = 1 << 2
    SLOPES = 1 << 3
    SINES = 1 << 4
    SECONDARY = 1 << 5
    IDENTITY = 1 << 6
    COPY = 1 << 7
    FORECASTS = 1 << 8


SCREEN_TOOLS = Tools.IDENTITY | Tools.COPY
# Copies often pay only at the size of a letter, far below the parts that a split is judged by.
SCREEN_SEARCH = {"split_margin": 0.3}
NO_FILTER, FILTER = range(2)


@dataclass(frozen=True)
class Effort:
    tools: Tools  # for any picture
    network: int
    search: dict[str, float]


FAST = {
    "direction_stride": 16,
    "chroma_stride": 0,
    "glance_stride": 0,
    "refined": 1,
    "varied": 0,
    "turned": 1,
    "settled": 1,
    "resettled": 1,
    "block_margin": 0.1,
    "splits": 1,
    "split_margin": 0.04,
    "split_slack": 0,
    "least_flat_split": 4096,
    "copies": 8,
}
BALANCED = FAST | {
    "direction_stride": 8,
    "varied": 1,
    "settled": 2,
    "splits": 2,
    "split_margin": 0.08,
    "split_slack": 4,
    "least_flat_split": 1024,
    "copies": 24,
}
_BEST = BALANCED | {
    "direction_stride": 4,
    "chroma_stride": 8,
    "glance_stride": 8,
    "refined": 2,
    "varied": 3,
    "turned": 5,
    "settled": 8,
    "resettled": 4,
    "block_margin": 0.15,
    "splits": 4,
    "split_margin": 0.14,
    "split_slack": 8,
    "least_flat_split": 256,
    "copies": 96,
}

_USUAL = Tools.HALVES | Tools.SLOPES | Tools.SECONDARY
EFFORTS = {
    "fast": Effort(Tools.SLOPES, NO_FILTER, FAST),
    "balanced": Effort(_USUAL, NO_FILTER, BALANCED),
    "best": Effort(~SCREEN_TOOLS, FILTER, _BEST),
}
