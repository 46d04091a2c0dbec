"""Writes lossless JPEG files."""

from codec import _kernels
from codec._base.checks import integer
from codec._base.errors import CodecError
from codec._formats.encoder import Request
from codec._formats.jpeg.hierarchical import check_levels
from codec._formats.jpeg.spaces import Space, preamble, stored_samples


def encode_lossless(
    request: Request,
    space: Space,
    *,
    predictor: int | None,
    arithmetic: bool,
    restart_interval: int,
    levels: int,
) -> bytes:
    """A whole file of grey, RGB or CMYK. Without a predictor, it gets the best one."""
    width = request.pixels.shape[1]
    if request.bits < 2:
        raise CodecError("a lossless JPEG has 2 to 16 bits; pass bits=2 or more")
    if restart_interval % width:
        raise CodecError(
            f"a lossless JPEG restarts only between rows, so restart_interval must be a multiple "
            f"of the width, {width}; got {restart_interval}"
        )
    return _kernels.jpeg_encode_pyramid(
        stored_samples(space, request), request.bits, preamble(space, request), space.ids, b"",
        (1, 1), False, arithmetic, check_levels(levels),
        0 if predictor is None else integer("predictor", predictor, 1, 7),
        restart_interval // width, request.threads,
    )  # fmt: skip
