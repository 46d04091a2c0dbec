"""Writes lossless JPEG files."""

from codec import _kernels
from codec._base.checks import integer
from codec._base.errors import CodecError
from codec._formats.encoder import Request
from codec._formats.jpeg.hierarchical import check_levels
from codec._formats.jpeg.metadata import with_metadata
from codec._formats.jpeg.segments import JFIF_START, RGB_START


def encode_lossless(
    request: Request, *, predictor: int | None, arithmetic: bool, restart_interval: int, levels: int
) -> bytes:
    """A whole file of grey or RGB. Without a predictor, it gets the one that suits it best."""
    _, width, channels = request.pixels.shape
    if request.bits < 2:
        raise CodecError("a lossless JPEG has 2 to 16 bits; pass bits=2 or more")
    if restart_interval % width:
        raise CodecError(
            f"a lossless JPEG restarts only between rows, so restart_interval must be a multiple "
            f"of the width, {width}; got {restart_interval}"
        )
    start, ids = (JFIF_START, b"\1") if channels == 1 else (RGB_START, b"RGB")
    return _kernels.jpeg_encode_pyramid(
        request.pixels, request.bits, with_metadata(start, request.metadata), ids, b"", (1, 1),
        False, arithmetic, check_levels(levels),
        0 if predictor is None else integer("predictor", predictor, 1, 7),
        restart_interval // width, request.threads,
    )  # fmt: skip
