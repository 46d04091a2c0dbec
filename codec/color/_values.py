"""Checks on arrays of colour values, and the pieces in which large ones are worked through."""

import math
from collections.abc import Iterator
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from codec._base.checks import number, regular_array
from codec._base.errors import CodecError
from codec._base.image import ImageLike, as_array

Floats: TypeAlias = NDArray[Any]  # float64, but NumPy's stubs lose that in most arithmetic
Values: TypeAlias = "ArrayLike | ImageLike"

# Pixels per piece: enough to hide the cost of a NumPy call, few enough to stay in the cache.
PIECE = 1 << 14


def check_real(values: NDArray[Any]) -> None:
    if values.dtype.kind not in "buif":
        raise CodecError(f"the values must be real numbers; got {values.dtype}")


def as_values(values: Values) -> NDArray[Any]:
    """An array of real numbers, from whatever NumPy takes or from a Pillow image."""
    if hasattr(values, "getbands"):
        return as_array(values)  # type: ignore[arg-type]
    array = regular_array("the values", values)
    check_real(array)
    return array


def as_colors(values: Values, space: str, components: int = 3) -> NDArray[Any]:
    array = as_values(values)
    if array.shape[-1:] != (components,):
        raise CodecError(f"{space} colours have shape (..., {components}); got {array.shape}")
    return array


def full_scale(data_range: float | None, *arrays: NDArray[Any]) -> float:
    """The value of white in arrays of sRGB."""
    if data_range is not None:
        if isinstance(data_range, int | float) and data_range <= 0:
            raise CodecError(f"data_range must be above 0; got {data_range!r}")
        return number("data_range", data_range, 1e-30)
    for array in arrays:
        if array.dtype != np.uint8:
            raise CodecError(
                f"data_range must be given for {array.dtype} values: it is the value of white, "
                "such as 1, 255 or 65535"
            )
    return 255.0


def finite_floats(values: NDArray[Any]) -> Floats:
    """A float64 copy."""
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        raise CodecError("the values include NaN or infinity; np.nan_to_num replaces those")
    return values.astype(np.float64, order="C")


def check_defined(result: Floats, name: str) -> Floats:
    if not np.isfinite(result).all():
        raise CodecError(
            f"{name} is not defined for some of these values, which are not real colours"
        )
    return result


def pieces(shape: tuple[int, ...], size: int = PIECE) -> Iterator[tuple[slice, ...]]:
    """Indices that cover `shape` in order, with at most `size` elements each."""
    if math.prod(shape) <= size:
        yield (slice(None),) * len(shape)
        return
    step = max(1, size // math.prod(shape[1:]))
    for start in range(0, shape[0], step):
        for rest in pieces(shape[1:], size):
            yield (slice(start, start + step), *rest)
