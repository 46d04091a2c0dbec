"""Writes hierarchical JPEG files with DCT frames."""

import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from codec._base.checks import integer
from codec._formats.encoder import Request
from codec._formats.jpeg.metadata import with_metadata
from codec._formats.jpeg.segments import JFIF_START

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
    preamble = with_metadata(JFIF_START, request.metadata)
    steps = np.asarray(tables, np.uint16).tobytes()
    return _kernels.jpeg_encode_pyramid(
        request.pixels, request.bits, preamble, b"\1\2\3", steps, sampling,
        progressive, arithmetic, check_levels(levels), 0, restart_interval, request.threads,
    )  # fmt: skip
