import numpy as np
from numpy.typing import NDArray

def jpeg_model_survey(data: bytes, rows: NDArray[np.int16], interval: int, seed: int) -> bytes: ...
