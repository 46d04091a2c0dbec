import numpy as np
from numpy.typing import NDArray

from codec._image import Pixels
from codec.jpeg._coding import Coding
from codec.jpeg._coefficients import Coefficients
from codec.jpeg._tuning import Tuning

def jpeg_encode_fast(
    pixels: Pixels,
    preamble: bytes,
    tables: bytes,
    h: int,
    v: int,
    restart_interval: int,
    threads: int,
) -> bytes: ...
def jpeg_write_planes(coefficients: Coefficients, coding: Coding, threads: int) -> bytes: ...
def jpeg_chroma_detail(pixels: Pixels, bits: int) -> float: ...

class JpegPicture:
    def __init__(
        self,
        pixels: Pixels,
        bits: int,
        h: int,
        v: int,
        sharpness: float,
        masking: NDArray[np.float32] | None,
        threads: int,
    ) -> None: ...
    def typical_features(self) -> list[list[float]]: ...
    def write(
        self, components: NDArray[np.float32], strength: float, tuning: Tuning, coding: Coding
    ) -> bytes: ...
