"""JPEG's steps on 8x8 blocks. Any leading axes are kept."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codec import _kernels
from codec._base.checks import regular_array
from codec._base.errors import CodecError

_ZIGZAG = np.array(_kernels.zigzag_order())


def _blocks(values: ArrayLike, name: str) -> NDArray[Any]:
    blocks = regular_array(name, values)
    if blocks.shape[-2:] != (8, 8):
        raise CodecError(
            f"{name} must have shape (..., 8, 8); got {blocks.shape}. To cut up an image, use "
            "image.reshape(H // 8, 8, W // 8, 8).swapaxes(1, 2)"
        )
    if blocks.dtype.kind not in "iuf" or not np.isfinite(blocks).all():
        raise CodecError(f"{name} must hold finite real numbers")
    return blocks


def _table(values: ArrayLike) -> NDArray[Any]:
    table = regular_array("table", values)
    if table.shape not in ((8, 8), (64,)) or not (_blocks(table.reshape(8, 8), "table") > 0).all():
        raise CodecError("table must be 8x8 steps, all above zero")
    return table.reshape(8, 8)


def _transform(blocks: NDArray[Any], inverse: bool) -> NDArray[np.float32]:
    result = np.array(blocks, np.float32, order="C")
    _kernels.dct_blocks(result.reshape(-1, 64), inverse)
    return result


def dct8x8(blocks: ArrayLike) -> NDArray[np.float32]:
    """The orthonormal DCT-II of each ``(..., 8, 8)`` block.

    There is no level shift: subtract 128 first to get JPEG's coefficients.

    Examples
    --------
    >>> round(float(dct8x8(np.ones((8, 8)))[0, 0]), 3)
    8.0
    """
    return _transform(_blocks(blocks, "blocks"), inverse=False)


def idct8x8(coefficients: ArrayLike) -> NDArray[np.float32]:
    """The inverse of `dct8x8`. It neither rounds nor clamps."""
    return _transform(_blocks(coefficients, "coefficients"), inverse=True)


def quantize_blocks(coefficients: ArrayLike, table: ArrayLike) -> NDArray[np.int16]:
    """Divide each block by an 8x8 table and round, with halves going away from zero."""
    blocks = np.ascontiguousarray(_blocks(coefficients, "coefficients"), np.float32)
    steps = _table(table).astype(np.float32, order="C")
    if (abs(blocks) >= 32767.5 * steps).any():
        raise CodecError("a quantised coefficient would not fit int16; use larger steps")
    result = np.empty(blocks.shape, np.int16)
    _kernels.quantize_blocks(blocks.reshape(-1, 64), steps.ravel(), result.reshape(-1, 64))
    return result


def dequantize_blocks(quantized: ArrayLike, table: ArrayLike) -> NDArray[np.float32]:
    """Multiply each block by an 8x8 table."""
    return np.asarray(np.multiply(_blocks(quantized, "quantized"), _table(table), dtype=np.float32))


def zigzag(blocks: ArrayLike) -> NDArray[Any]:
    """List each ``(..., 8, 8)`` block as ``(..., 64)``, from low frequencies to high.

    Examples
    --------
    >>> zigzag(np.arange(64).reshape(8, 8))[:6].tolist()
    [0, 1, 8, 16, 9, 2]
    """
    array = _blocks(blocks, "blocks")
    return array.reshape(*array.shape[:-2], 64)[..., _ZIGZAG]


def unzigzag(sequences: ArrayLike) -> NDArray[Any]:
    """The inverse of `zigzag`."""
    array = regular_array("sequences", sequences)
    if array.shape[-1:] != (64,):
        raise CodecError(f"sequences must have shape (..., 64); got {array.shape}")
    return array[..., np.argsort(_ZIGZAG)].reshape(*array.shape[:-1], 8, 8)
