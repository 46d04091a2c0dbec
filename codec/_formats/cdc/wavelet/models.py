"""The ids of the trained models, which are built into the core: see core/cdc/models.h."""

import functools

from codec import _kernels

LOSSLESS = 0
BY_EFFORT = {"fast": 1, "balanced": 2, "best": 3}


@functools.cache
def model_tables(model: int) -> bytes:
    return _kernels.wavelet_model(model)
