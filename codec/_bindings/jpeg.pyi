from collections.abc import Iterable
from typing import Any

from codec._base.image import Pixels
from codec._base.limits import Limits

def jpeg_header(data: bytes, limits: Limits) -> tuple[int, int, int, int, int, bytes]: ...
def jpeg_segments(
    data: bytes, markers: Iterable[int], prefix: bytes, headers_only: bool, most: int
) -> list[tuple[int, int, int, bytes]]: ...
def jpeg_tally(data: bytes) -> tuple[list[int], int, int, int]: ...
def jpeg_metadata(
    data: bytes, left_out_markers: Iterable[int], left_out_prefix: bytes
) -> tuple[bytes, bytes]: ...
def jpeg_split_segments(joined: bytes, limits: Limits) -> tuple[bytes, ...]: ...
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
def jpeg_trace(
    data: bytes, limits: Limits, component: int = -1, row: int = 0, column: int = 0
) -> tuple[list[tuple[int, bool, list[int]]], list[tuple[Any, ...]]]: ...
