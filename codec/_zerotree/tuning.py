"""The encoder's fitted numbers. tools/fit_zerotree.py finds them; no decoder depends on them."""

from typing import NamedTuple


class Weighting(NamedTuple):
    """How much coarser than the low band of the first colour axis a band is coded, in octaves."""

    finest: float = 0  # level 1; each further level has `decay` of the one before
    decay: float = 0
    diagonal: float = 0  # more for HH at level 1, with the same decay
    color: float = 0  # more for the other two axes


WEIGHTINGS = {"psnr": Weighting(), "perceptual": Weighting(0.75, 0.5, 0.25, -0.25)}

# The step, in 8-bit levels, at which a colour picture has libjpeg's SSIMULACRA 2 at each quality.
QUALITIES = (1, 5, 10, 20, 35, 50, 65, 75, 85, 90, 95, 100)
STEPS = {
    ("ezw", "psnr"): (300, 150, 80, 45, 30, 24, 19, 15, 11, 8, 5, 2),
    ("ezw", "perceptual"): (300, 150, 80, 45, 30, 24, 19, 15, 11, 8, 5, 2),
    ("spiht", "psnr"): (300, 150, 80, 45, 30, 24, 19, 15, 11, 8, 5, 2),
    ("spiht", "perceptual"): (300, 150, 80, 45, 30, 24, 19, 15, 11, 8, 5, 2),
}
