"""JPEG (ITU-T T.81) below the level of pixels."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from codec.jpeg._coefficients import Coefficients, read_coefficients
    from codec.jpeg._explain import Explanation, explain
    from codec.jpeg._recompress import recompress
    from codec.jpeg._transform import transform
    from codec.jpeg._write import write_coefficients

__all__ = [
    "Coefficients",
    "Explanation",
    "explain",
    "read_coefficients",
    "recompress",
    "transform",
    "write_coefficients",
]

# Decoding imports this package, and should not wait for the rest of it.
_MODULES = {
    "Coefficients": "_coefficients",
    "Explanation": "_explain",
    "explain": "_explain",
    "read_coefficients": "_coefficients",
    "recompress": "_recompress",
    "transform": "_transform",
    "write_coefficients": "_write",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'codec.jpeg' has no attribute {name!r}")
    return getattr(importlib.import_module(f"codec.jpeg.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
