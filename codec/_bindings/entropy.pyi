import numpy as np
from numpy.typing import NDArray

from codec._base.limits import Limits

def encode_array(
    method_number: int,
    alphabet: NDArray[np.uint64],
    counts: NDArray[np.uint64],
    ranks: NDArray[np.uint32],
    max_length: int,
) -> bytes: ...
def decode_array(
    method_number: int, body: memoryview, out: NDArray[np.uint8], item_size: int, limits: Limits
) -> None: ...
