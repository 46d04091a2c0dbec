"""The fitted choices of the perceptual metric; tools/fit_palette.py makes them."""

import functools
import json
import math
from importlib import resources
from typing import Any

import numpy as np


@functools.cache
def tables() -> dict[str, Any]:
    result: dict[str, Any] = json.loads((resources.files(__package__) / "tuning.json").read_text())
    return result


def tuned(name: str, colors: int) -> float:
    """A value that is fitted at 16 and at 256 colours."""
    return float(np.interp(math.log2(colors), (4, 8), tables()["by_colors"][name]))
