from typing import Any

from codec._image import Pixels
from codec._limits import Limits

def jpeg_header(data: bytes, limits: Limits) -> tuple[int, int, int, int, int, bytes]: ...
def jpeg_segments(data: bytes, headers_only: bool) -> list[tuple[int, int, int, bytes]]: ...
def jpeg_decode(
    data: bytes,
    out: Pixels,
    bits: int,
    left: int,
    top: int,
    scale: int,
    target: int,
    partial: bool,
    limits: Limits,
    threads: int,
) -> None: ...
def jpeg_coefficients(
    data: bytes, limits: Limits
) -> tuple[
    int, int, int, bool, bool, int, list[tuple[int, tuple[int, int], bytearray, int, bytearray]]
]: ...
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
def jpeg_trace(
    data: bytes, limits: Limits, component: int = -1, row: int = 0, column: int = 0
) -> tuple[list[list[list[int]]], list[tuple[Any, ...]]]: ...
