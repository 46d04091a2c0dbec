"""How quantised coefficients become bits."""

from typing import NamedTuple

from codec._base.checks import one_of

MAX_SIDE = MAX_RESTART_INTERVAL = 65535


class Coding(NamedTuple):
    progressive: bool | None  # None for whichever is smaller
    arithmetic: bool
    restart_interval: int
    search: bool  # for the smallest progressive scans


def is_arithmetic(entropy: str) -> bool:
    return one_of("entropy", entropy, ("huffman", "arithmetic")) == "arithmetic"
