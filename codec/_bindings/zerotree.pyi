import numpy as np
from numpy.typing import NDArray

from codec._base.image import Pixels

class Zerotree:
    levels: int
    filter: int
    taps: int
    raw: bool
    lossless: bool
    def __init__(
        self, format: str, width: int, height: int, channels: int, parameters: bytes
    ) -> None: ...
    def encode(self, pixels: Pixels, bits: int, budget: int, coarseness: float) -> bytes: ...

def trace_ezw(coefficients: NDArray[np.int32], levels: int, passes: int) -> str: ...
