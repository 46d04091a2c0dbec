"""What the seeds show."""

import numpy as np

from codec._base.image import Pixels
from tests.support import photo

SIDE = 13
TWO_THREADS = 0x80  # as in support.h


def pictures() -> list[Pixels]:
    """Tiny ones: RGB, grey, and deep with alpha."""
    rgb = photo(160, 130)[30::10, ::10]
    assert rgb.shape[:2] == (SIDE, SIDE)
    return [rgb, rgb[:, :, 0], np.dstack([rgb, rgb[:, :, 0] & 128]).astype(np.uint16) * 257]
