"""Cuts work on a picture into pieces, so that NumPy's temporary arrays stay small."""

from collections.abc import Iterator

from codec._base.image import Pixels

# Enough to hide the cost of a call to NumPy, and few enough to stay in the cache.
PIECE_PIXELS = 2**15


def pieces(picture: Pixels, size: int = PIECE_PIXELS) -> Iterator[tuple[slice, slice]]:
    """The rows and columns of pieces of at most `size` pixels, in reading order."""
    height, width = picture.shape[:2]
    columns = max(1, min(width, size))
    rows = max(1, size // columns)
    for top in range(0, height, rows):
        for left in range(0, width, columns):
            yield slice(top, min(top + rows, height)), slice(left, min(left + columns, width))


def copy_samples(samples: Pixels, out: Pixels) -> None:
    """Copy to the first channels of `out`, quickly whatever the strides are."""
    channels = samples.shape[2]
    out = out[:, :, :channels]
    packed = (channels * samples.itemsize, samples.itemsize)
    if channels == 1 or samples.strides[1:] == out.strides[1:] == packed:
        out[...] = samples
        return
    # NumPy would start its inner loop anew for each pixel.
    for piece in pieces(out):
        for channel in range(channels):
            out[piece][:, :, channel] = samples[piece][:, :, channel]
