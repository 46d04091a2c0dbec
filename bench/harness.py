"""Times us against peers, interleaved, so that a noisy machine slows both alike."""

import time
from collections.abc import Callable, Mapping
from typing import Any

Work = Callable[[], object]

# What the run has measured, for the closing table: name, value, and what the value should be.
FIGURES: list[tuple[str, str, str]] = []


def record(name: str, value: str, goal: str = "") -> None:
    FIGURES.append((name, value, goal))


def cpu_seconds(work: Work) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def race(
    benchmark: Any,
    name: str,
    ours: Work,
    peers: Mapping[str, Work],
    *,
    rounds: int = 7,
    goal: str = "",
) -> float:
    """Record how many times faster `ours` is than the fastest peer, by the best round of each."""
    best = dict.fromkeys(peers, float("inf"))

    def run_peers() -> None:
        for peer, work in peers.items():
            start = time.perf_counter()
            work()
            best[peer] = min(best[peer], time.perf_counter() - start)

    benchmark.pedantic(ours, setup=run_peers, rounds=rounds)
    fastest = min(best, key=best.__getitem__)
    ratio: float = best[fastest] / benchmark.stats["min"]
    benchmark.extra_info.update(peer=fastest, ratio=ratio)
    record(name, f"{ratio:.2f}x {fastest}", goal)
    return ratio
