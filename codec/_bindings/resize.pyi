from codec._base.image import Pixels
from codec._base.limits import Limits

def resample(
    pixels: Pixels,
    out: Pixels,
    bits: int,
    part: tuple[float, float, float, float],
    filter: int,
    alpha: bool,
    linear: bool,
    limits: Limits | None,
    threads: int,
) -> None: ...
def average_squares(pixels: Pixels, out: Pixels, bits: int, factor: int, alpha: bool) -> None: ...
