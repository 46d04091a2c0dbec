import numpy as np
from numpy.typing import NDArray

def lift_plane(
    samples: NDArray[np.int32], reversible: bool, levels: int, inverse: bool
) -> None: ...
def filter_plane(
    samples: NDArray[np.int32], taps: NDArray[np.int32], levels: int, inverse: bool
) -> None: ...
