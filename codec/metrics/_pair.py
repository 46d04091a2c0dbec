"""Two images to compare: checked, laid over a background, and handed out a few rows at a time."""

import copy
from collections.abc import Iterator, Sequence

import numpy as np

from codec._base.errors import CodecError
from codec._base.image import ImageLike, Pixels, as_array
from codec.color._values import PIECE, Floats, check_real, finite_floats, full_scale, pieces

# Backgrounds, as shares of white. The first and the last are those of SSIMULACRA 2's own program.
DARK, MID_GREY, LIGHT = 0.1, 128 / 255, 0.9
# Far beyond any overshoot, and still safe to square and raise to powers in float32.
_LARGEST_SAMPLE = 1e4


def has_alpha(image: Pixels) -> bool:
    return image.shape[2] in (2, 4)


def _is_opaque(image: Pixels, peak: float) -> bool:
    return not has_alpha(image) or image[:, :, -1].min() == image[:, :, -1].max() == peak


def as_rgb(opaque: Pixels) -> Pixels:
    return opaque if opaque.shape[2] == 3 else opaque.repeat(3, axis=2)


def check_same_shape(a: Pixels, b: Pixels) -> None:
    if a.shape != b.shape:
        raise CodecError(f"the two must have the same shape; got {a.shape} and {b.shape}")


def as_image(image: ImageLike) -> Pixels:
    try:
        return as_array(image)
    except CodecError as error:
        if getattr(image, "ndim", 0) != 3 or not np.size(image):  # type: ignore[arg-type]
            raise
        raise CodecError(f"{error}. Grey frames can be given as clip[..., None]") from None


class Pair:
    """A reference `a` and another image `b`, both ``(H, W, C)``, in which white is `peak`."""

    def __init__(self, a: ImageLike, b: ImageLike, data_range: float | None) -> None:
        self.a, self.b = as_image(a), as_image(b)
        check_same_shape(self.a, self.b)
        check_real(self.a)
        check_real(self.b)
        self.peak = full_scale(data_range, self.a, self.b)
        self.height, self.width, channels = self.a.shape
        self.colors = 1 if channels < 3 else 3
        self.background = MID_GREY

    def on_each(self, backgrounds: Sequence[float]) -> Iterator["Pair"]:
        """The pair on each background, or just on the first if none would show."""
        for background in backgrounds:
            pair = copy.copy(self)
            pair.background = background
            yield pair
            if _is_opaque(self.a, self.peak) and _is_opaque(self.b, self.peak):
                return

    def visible(self, part: Pixels) -> Floats:
        """Grey or RGB samples in their own scale, with any alpha laid over the background."""
        samples = finite_floats(part)
        if not has_alpha(part):
            return samples
        opacity = samples[:, :, -1:] / self.peak
        return samples[:, :, :-1] * opacity + self.background * self.peak * (1 - opacity)

    @property
    def is_plain(self) -> bool:
        """Whether the samples are opaque sRGB bytes, which the kernels read as they are."""
        return (
            self.a.dtype == self.b.dtype == np.uint8 and self.peak == 255 and not has_alpha(self.a)
        )

    def require_side(self, side: int, metric: str) -> None:
        if min(self.height, self.width) < side:
            size = f"{self.width}x{self.height}"
            raise CodecError(f"{metric} needs images of at least {side}x{side} pixels; got {size}")

    def visible_pieces(self) -> Iterator[tuple[Floats, Floats]]:
        for piece in pieces((self.height, self.width)):
            yield self.visible(self.a[piece]), self.visible(self.b[piece])

    def strips(self, image: Pixels) -> Iterator[Pixels]:
        """Whole rows of either image for the kernels: bytes, or float32 from 0 to 1."""
        plain = self.is_plain
        step = max(1, PIECE * (64 if plain else 2) // self.width)
        for top in range(0, self.height, step):
            rows = image[top : top + step]
            yield np.ascontiguousarray(rows) if plain else self._unit_floats(rows)

    def _unit_floats(self, rows: Pixels) -> Pixels:
        samples = self.visible(rows)
        if (largest := max(samples.max(), -samples.min())) > _LARGEST_SAMPLE * self.peak:
            raise CodecError(f"a sample of {largest:g} is far outside data_range={self.peak:g}")
        samples /= self.peak
        return samples.astype(np.float32)
