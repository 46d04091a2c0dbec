from collections.abc import Callable
from typing import Any

from codec._image import Pixels
from codec._limits import Limits

def wavelet_encode(
    pixels: Pixels,
    bits: int,
    model: bytes,
    lossless_model: bytes,
    header: dict[str, Any],
    analysis: list[list[float]],
    price: float,
    masking: dict[str, Any],
    threads: int,
    sample_interval: int = 0,
) -> bytes: ...
def wavelet_decode(
    payload: memoryview,
    model: bytes,
    lossless_model: bytes,
    shape: tuple[int, ...],
    bits: int,
    cut: bool,
    most_skipped: int,
    allocate: Callable[[int], Pixels],
    limits: Limits,
    threads: int,
) -> tuple[Pixels, int, list[int]]: ...
