"""JPEG (ITU-T T.81) below the level of pixels."""

from codec.jpeg._coefficients import Coefficients, read_coefficients
from codec.jpeg._explain import Explanation, explain
from codec.jpeg._pack import pack, unpack
from codec.jpeg._recompress import recompress
from codec.jpeg._transform import transform
from codec.jpeg._write import write_coefficients

__all__ = [
    "Coefficients",
    "Explanation",
    "explain",
    "pack",
    "read_coefficients",
    "recompress",
    "transform",
    "unpack",
    "write_coefficients",
]
