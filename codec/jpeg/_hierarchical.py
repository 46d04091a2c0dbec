"""Writes hierarchical JPEG files with DCT frames."""

import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from codec._checks import integer
from codec._encoder import Request
from codec.jpeg._segments import JFIF_START, metadata_segments

MAX_LEVELS = 17  # enough to bring the longest side down to one sample


def check_levels(levels: int) -> int:
    return integer("hierarchical", levels, 1, MAX_LEVELS)


def encode_hierarchical(
    request: Request,
    *,
    levels: int,
    tables: NDArray[np.uint16],
    sampling: tuple[int, int],
    progressive: bool,
    arithmetic: bool,
    restart_interval: int,
) -> bytes:
    """A whole file, whose frames double in size. `sampling` is that of the first component."""
    preamble = JFIF_START + metadata_segments(request.metadata)
    steps = np.asarray(tables, np.uint16).tobytes()
    return _kernels.jpeg_encode_pyramid(
        request.pixels, request.bits, preamble, b"\1\2\3", steps, sampling,
        progressive, arithmetic, check_levels(levels), 0, restart_interval, request.threads,
    )  # fmt: skip
