"""The encoder's fitted numbers. tools/fit_zerotree.py finds them; no decoder depends on them."""

from typing import NamedTuple


class Weighting(NamedTuple):
    """How much coarser than the low band of the first colour axis a band is coded, in octaves."""

    finest: float = 0  # level 1; each further level has `decay` of the one before
    decay: float = 0
    diagonal: float = 0  # more for HH at level 1, with the same decay
    color: float = 0  # more for the other two axes


WEIGHTINGS = {"psnr": Weighting(), "perceptual": Weighting(0.5, 0.35, 0.25, 0.25)}

# The step, in 8-bit levels, at which a colour picture has libjpeg's SSIMULACRA 2 at each quality.
QUALITIES = (1, 5, 10, 20, 30, 40, 50, 60, 70, 75, 80, 85, 90, 95, 100)
STEPS = {
    ("ezw", "psnr"): (
        512.0,
        308.0,
        134.0,
        47.9,
        34.9,
        23.2,
        19.5,
        17.9,
        13.7,
        10.7,
        9.51,
        8.69,
        5.58,
        4.3,
        2.25,
    ),
    ("ezw", "perceptual"): (
        512.0,
        303.0,
        130.0,
        43.4,
        32.9,
        20.0,
        17.8,
        16.6,
        10.3,
        9.41,
        8.69,
        8.04,
        4.71,
        3.75,
        2.07,
    ),
    ("spiht", "psnr"): (
        512.0,
        395.0,
        159.0,
        59.8,
        42.8,
        29.3,
        25.4,
        22.4,
        15.7,
        14.2,
        12.9,
        11.0,
        7.47,
        5.48,
        3.16,
    ),
    ("spiht", "perceptual"): (
        512.0,
        389.0,
        138.0,
        56.1,
        38.0,
        26.9,
        22.6,
        20.0,
        14.1,
        12.7,
        11.1,
        8.32,
        6.58,
        3.98,
        2.48,
    ),
}
