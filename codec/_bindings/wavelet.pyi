from typing import Any

from codec._base.image import Pixels

def wavelet_model(model: int) -> bytes: ...
def wavelet_encode(
    pixels: Pixels,
    bits: int,
    model: bytes,
    header: dict[str, Any],
    analysis: list[list[float]],
    rate_weight: float,
    masking: dict[str, Any],
    threads: int,
    sample_interval: int = 0,
) -> bytes: ...
