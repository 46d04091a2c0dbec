"""The search that fits the encoders' tunings, and the files that hold them."""

import dataclasses
import json
import math
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def descend_by_nudges(
    costs_for_update: Callable[[], Iterable[Callable[[NDArray[Any]], float]]],
    rng: np.random.Generator,
    *,
    numbers: int,
    updates: int,
    rate: float,
    average_from: int,
    pull: float = 0,
) -> NDArray[Any]:
    """Stochastic descent from zero on opposite random nudges (SPSA).

    Each cost function of an update is tried one nudge either way. `rate` is the size of the first
    moves, and `pull` draws numbers back to zero. The result is the mean place from update
    `average_from` on.
    """
    place, average, momentum = np.zeros((3, numbers))
    spread = 0.0
    for update in range(updates):
        gradient = np.zeros_like(place)
        for cost in costs_for_update():
            nudge = rng.choice([-1.0, 1.0], numbers)
            gradient += np.clip(cost(place + nudge) - cost(place - nudge), -0.08, 0.08) * nudge
        spread += (np.mean(gradient**2) - spread) / min(update + 1, 10)
        momentum += (gradient - momentum) / 3
        place -= rate * (1.1 - update / updates) * momentum / math.sqrt(spread)
        place *= 1 - pull * rate
        average += (place - average) / max(update + 1 - average_from, 1)
    return np.asarray(average)


def write_tuning(path: Path, tuning: Any) -> None:
    """Write a dataclass as JSON, a field to a line."""
    lines = (
        f'  "{name}": {json.dumps(value)}' for name, value in dataclasses.asdict(tuning).items()
    )
    path.write_text("{\n" + ",\n".join(lines) + "\n}\n")
