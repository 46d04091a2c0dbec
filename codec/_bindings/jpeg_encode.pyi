import numpy as np
from numpy.typing import NDArray

from codec._base.image import Pixels
from codec._formats.jpeg.coding import Coding
from codec._formats.jpeg.tuning import Tuning

def jpeg_encode_fast(
    pixels: Pixels,
    preamble: bytes,
    tables: bytes,
    h: int,
    v: int,
    restart_interval: int,
    threads: int,
) -> bytes: ...
def jpeg_encode_pyramid(
    pixels: Pixels,
    bits: int,
    preamble: bytes,
    ids: bytes,
    tables: bytes,
    sampling: tuple[int, int],
    progressive: bool,
    arithmetic: bool,
    levels: int,
    predictor: int,
    restart_interval: int,
    threads: int,
) -> bytes: ...
def jpeg_write_planes(
    planes: tuple[NDArray[np.int16], ...],
    tables: bytes,
    width: int,
    height: int,
    bits: int,
    sampling: tuple[tuple[int, ...], ...],
    ids: bytes,
    coding: Coding,
    threads: int,
) -> bytes: ...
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

def jpeg_write_components(
    pictures: tuple[JpegPicture, ...],
    ids: bytes,
    h: int,
    v: int,
    components: NDArray[np.float32],
    strength: float,
    tuning: Tuning,
    coding: Coding,
) -> bytes: ...
def jpeg_fax_codes(pixels: Pixels, bits: int, planes: Pixels) -> None: ...
