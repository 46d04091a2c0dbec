"""Image compression, and the metrics to compare it.

>>> import codec, numpy as np
>>> image = np.full((48, 64, 3), 200, np.uint8)
>>> codec.decode(codec.encode(image, "jpeg", quality=90)).shape
(48, 64, 3)
"""

import importlib
from typing import TYPE_CHECKING, Any

from codec import _kernels as _kernels
from codec._batch import decode_batch
from codec._decode import bit_budget, decode, info
from codec._encode import encode, save
from codec._errors import CodecError, CodecWarning, DecodeError, LimitError, TruncatedError
from codec._limits import Limits
from codec._metadata import Info, Metadata

if TYPE_CHECKING:
    from codec import color, entropy, ezw, jpeg, metrics, rd, transforms
    from codec._palette import Animation, Indexed, quantize, quantize_frames

__version__ = "0.1.0"

_FROM_PALETTE = ("Animation", "Indexed", "quantize", "quantize_frames")

__all__ = [
    "Animation",
    "CodecError",
    "CodecWarning",
    "DecodeError",
    "Indexed",
    "Info",
    "LimitError",
    "Limits",
    "Metadata",
    "TruncatedError",
    "bit_budget",
    "color",
    "decode",
    "decode_batch",
    "encode",
    "entropy",
    "ezw",
    "info",
    "jpeg",
    "metrics",
    "quantize",
    "quantize_frames",
    "rd",
    "save",
    "transforms",
]


def __getattr__(name: str) -> Any:
    """Import the palette functions and the public submodules on first use."""
    if name in _FROM_PALETTE:
        return getattr(importlib.import_module("codec._palette"), name)
    if name in __all__:
        return importlib.import_module(f"codec.{name}")
    raise AttributeError(f"module 'codec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
