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
        319.0,
        188.0,
        93.0,
        45.5,
        35.7,
        25.8,
        21.1,
        19.1,
        17.3,
        16.4,
        11.6,
        9.58,
        8.62,
        4.96,
        4.32,
    ),
    ("ezw", "perceptual"): (
        311.0,
        179.0,
        86.0,
        40.8,
        32.7,
        21.2,
        18.7,
        17.3,
        14.9,
        10.6,
        9.49,
        8.76,
        7.53,
        4.48,
        3.81,
    ),
    ("spiht", "psnr"): (
        394.0,
        232.0,
        115.0,
        56.7,
        43.6,
        31.3,
        27.8,
        25.6,
        21.7,
        18.9,
        15.1,
        13.6,
        11.2,
        7.36,
        5.84,
    ),
    ("spiht", "perceptual"): (
        386.0,
        223.0,
        108.0,
        52.4,
        35.8,
        28.0,
        24.7,
        21.8,
        15.9,
        14.7,
        13.3,
        11.6,
        7.95,
        6.43,
        3.98,
    ),
}
