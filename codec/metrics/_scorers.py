"""Metrics by name, for searches that judge many images against one reference."""

from collections.abc import Callable

from codec._checks import one_of
from codec._image import ImageLike, Pixels
from codec.metrics._pair import Pair
from codec.metrics._psnr import psnr
from codec.metrics._ssim import ms_ssim, ssim
from codec.metrics._ssimulacra2 import Ssimulacra2, ssimulacra2

# Each is called as f(a, b, data_range=...), and higher is better.
SCORERS: dict[str, Callable[..., float]] = {
    "psnr": psnr,
    "ssim": ssim,
    "ms_ssim": ms_ssim,
    "ssimulacra2": ssimulacra2,
}

# A prepared reference takes 7 to 16 bytes a pixel.
_MAX_PREPARED_PIXELS = 1 << 23


def scorer(
    name: str, reference: ImageLike, data_range: float | None = None
) -> Callable[[Pixels], float]:
    """A function that gives exactly what ``SCORERS[name](reference, image)`` does, but sooner.

    It is for one thread at a time, and `reference` must not change while it is in use.
    """
    metric = SCORERS[one_of("metric", name, SCORERS)]
    own = Pair(reference, reference, data_range)
    if metric is ssimulacra2 and own.height * own.width <= _MAX_PREPARED_PIXELS:
        prepared = Ssimulacra2(own, keep_reference=True)
        return lambda image: prepared.score(Pair(own.a, image, data_range))
    return lambda image: metric(own.a, image, data_range=data_range)
