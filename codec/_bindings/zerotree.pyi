import numpy as np
from numpy.typing import NDArray

from codec._image import Pixels
from codec._limits import Limits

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
    def decode(
        self, stream: memoryview, out: Pixels, bits: int, skipped_levels: int, limits: Limits
    ) -> None: ...
    def count_bits(self, stream: memoryview, limits: Limits) -> list[int]: ...

def trace_ezw(coefficients: NDArray[np.int32], levels: int, passes: int) -> str: ...
