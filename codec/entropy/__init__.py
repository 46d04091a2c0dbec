"""Lossless coding of integer arrays, on the codecs' own kernels. See docs/entropy.md.

>>> import numpy as np
>>> from codec import entropy
>>> symbols = np.array([[7, 7, 7, 7], [7, 7, -1, 300]], np.int16)
>>> round(entropy.bits_per_symbol(symbols), 3)
1.061
>>> entropy.decode(entropy.encode(symbols, "huffman"))
array([[  7,   7,   7,   7],
       [  7,   7,  -1, 300]], dtype=int16)
"""

from codec.entropy._coding import decode, encode
from codec.entropy._symbols import bits_per_symbol

__all__ = ["bits_per_symbol", "decode", "encode"]
