"""SSIMULACRA 2.1, the perceptual metric by Jon Sneyers (Cloudinary)."""

import itertools
from collections.abc import Iterable

import numpy as np

from codec import _kernels
from codec._base.image import ImageLike, Pixels
from codec.metrics._clips import mean_over_frames
from codec.metrics._pair import DARK, LIGHT, Pair

SMALLEST_SIDE = 8
_SCALES = 6

# The published weights: a row for each plane (X, Y, B) and scale; the means of the three maps,
# then their 4-norms. Those under 0.003 are zero here, which moves a score by about 0.01 at most
# and spares two of the three planes at full size.
_WEIGHTS = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 1.10417264, 0, 0],
        [0, 0, 0, 1.84224555, 11.4411726, 0],
        [0, 0, 0, 1.8787595, 10.9490699, 0],
        [0, 0.967793708, 0, 0, 0.998176698, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 7.46689033, 0, 17.445834],
        [0, 0, 0, 6.68367815, 0, 1.02788994],
        [225.205153, 0, 0, 19.2132382, 0, 0],
        [176.393176, 0, 0, 24.43301, 0.285208026, 0],
        [0, 0, 0, 34.7790634, 44.8356253, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 0, 0, 0],
        [0, 0, 0, 8.82698276, 23.1924334, 0],
        [95.1080499, 0.986397803, 0.983438279, 0, 171.266726, 0.980785887],
        [0, 0, 0, 0, 0, 0],
    ]
)


def _score(weighted_sum: float) -> float:
    v = 0.9562382617 * weighted_sum
    w = 2.326765643 * v - 0.020884521 * v**2 + 0.00006248496626 * v**3
    return float(100 - 10 * w**0.6276336468) if w > 0 else 100.0


class Ssimulacra2:
    """Scores pairs of one size. With `keep_reference` they share reference and background too.

    With fewer than all scales, the reference program takes the first weights, whatever they were
    for, and then hardly sees errors in brightness. A `strict` score is the worse of that and of the
    one in which each plane and scale has its own weights.
    """

    def __init__(self, pair: Pair, keep_reference: bool = False, strict: bool = False) -> None:
        pair.require_side(SMALLEST_SIDE, "SSIMULACRA 2")
        side = min(pair.height, pair.width)
        scales = 1 + sum(side > (SMALLEST_SIDE - 1) << scale for scale in range(_SCALES - 1))
        tables = [_WEIGHTS[: 3 * scales].reshape(3, scales, 6)]
        if strict and scales < _SCALES:
            tables.append(_WEIGHTS.reshape(3, _SCALES, 6)[:, :scales])
        self._weights = [table.swapaxes(0, 1) for table in tables]
        is_used = np.any(self._weights, axis=(0, 3))
        planes = np.packbits(is_used, axis=1, bitorder="little").tobytes()
        self._pyramid = _kernels.SimilarityPyramid(
            True, pair.height, pair.width, planes, keep_reference
        )
        self._keep_reference = keep_reference
        self._kept_as_plain: bool | None = None

    def score(self, pair: Pair) -> float:
        # Bytes and floats round differently, so both images must have come the same way.
        kept, self._kept_as_plain = self._kept_as_plain == pair.is_plain, None
        references: Iterable[Pixels | None] = (
            itertools.repeat(None) if kept else pair.strips(pair.a)
        )
        norms = np.empty(self._weights[0].shape)
        self._pyramid.measure(zip(references, pair.strips(pair.b), strict=False), norms)
        if self._keep_reference:
            self._kept_as_plain = pair.is_plain
        norms[:, :, 3:] = np.sqrt(np.sqrt(norms[:, :, 3:]))
        return min(_score(float((norms * weights).sum())) for weights in self._weights)


def _on_worse_background(pair: Pair) -> float:
    return min(map(Ssimulacra2(pair).score, pair.on_each([DARK, LIGHT])))


def ssimulacra2(a: ImageLike, b: ImageLike, *, data_range: float | None = None) -> float:
    """SSIMULACRA 2.1: 100 for equal images, 90 visually lossless, 70 high quality, 30 low.

    Very different images score below 0, and the order of the two matters. Images with alpha get the
    worse of their scores on a dark and a light background.

    Parameters
    ----------
    a, b : array or Pillow image
        The reference and the image to judge: sRGB, of one shape and at least 8x8.
    data_range : float, optional
        The value of white: 255 for `uint8`, and required for any other type.
    """
    return mean_over_frames(lambda x, y: _on_worse_background(Pair(x, y, data_range)), a, b)
