"""`Indexed`."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from codec._checks import one_of, regular_array
from codec._errors import CodecError
from codec._gif.writer import write_gif
from codec._image import Pixels
from codec._palette.colors import MAX_COLORS, luma_order, reordered, with_alpha
from codec._palette.fixed import as_palette
from codec._png.indexed import write_indexed_png

if TYPE_CHECKING:
    import PIL.Image

_SWATCH_SIDE, _LEAST_SWATCHES_ACROSS = 16, 16


def _nearest_order(palette: Pixels) -> Pixels:
    """From mid grey, always on to the nearest unused entry (Kotsarenko and Ramos 2010)."""
    colors, order = with_alpha(palette).astype(np.float64), list[int]()
    current = np.array([128.0, 128, 128, 255])
    for _ in palette:
        distances = np.square(colors - current).sum(axis=1)
        distances[order] = np.inf
        order.append(int(distances.argmin()))
        current = colors[order[-1]]
    return np.array(order)


@dataclass(frozen=True, eq=False, repr=False)
class Indexed:
    """A picture as indices into a palette. A notebook shows it above its swatches.

    Attributes
    ----------
    indices
        ``(H, W)`` `uint8`.
    palette
        ``(N, 3)`` `uint8`, or ``(N, 4)`` with alpha.
    """

    indices: Pixels
    palette: Pixels

    def __post_init__(self) -> None:
        indices, palette = regular_array("indices", self.indices), as_palette(self.palette)
        if len(palette) > MAX_COLORS:
            raise CodecError(f"a palette has at most {MAX_COLORS} colours; got {len(palette)}")
        if indices.ndim != 2 or not indices.size or indices.dtype.kind not in "ui":
            raise CodecError(
                f"indices must be (H, W) whole numbers; got {indices.dtype}, {indices.shape}"
            )
        if indices.min() < 0 or indices.max() >= len(palette):
            raise CodecError(
                f"indices must be 0 to {len(palette) - 1}; got {indices.min()} to {indices.max()}"
            )
        object.__setattr__(self, "indices", np.ascontiguousarray(indices, np.uint8))
        object.__setattr__(self, "palette", palette)

    def to_array(self) -> Pixels:
        """The picture as ``(H, W, 3)`` or ``(H, W, 4)`` `uint8`."""
        return self.palette.take(self.indices, axis=0)

    def to_pil(self) -> "PIL.Image.Image":
        """The picture as a Pillow image of mode P."""
        import PIL.Image

        image = PIL.Image.fromarray(self.indices).copy()
        image.putpalette(self.palette.tobytes(), "RGBA"[: self.palette.shape[1]])
        return image

    def to_png(self) -> bytes:
        """An indexed PNG file, at the smallest bit depth that holds the palette."""
        return write_indexed_png(self.indices, self.palette)

    def to_gif(self, lossy: float = 0) -> bytes:
        """A GIF file.

        Parameters
        ----------
        lossy
            How far a pixel's colour may move, as a distance in RGB, where that makes the file
            smaller. Any GIF reader decodes the result.

        Raises
        ------
        CodecError
            If a pixel is partly transparent, which GIF cannot hold.
        """
        return write_gif([self.indices], self.palette, lossy)

    def sorted(self, by: str = "nearest") -> "Indexed":
        """The same picture with its palette in another order.

        Parameters
        ----------
        by
            ``"nearest"`` starts from mid grey and always goes on to the nearest unused entry in
            RGB. ``"luma"`` runs from dark to light, after any entries that are not opaque.
        """
        orders = {"nearest": _nearest_order, "luma": luma_order}
        return Indexed(
            *reordered(self.indices, self.palette, orders[one_of("by", by, orders)](self.palette))
        )

    def __repr__(self) -> str:
        height, width = self.indices.shape
        return f"<Indexed {width}x{height}, {len(self.palette)} colours>"

    def _repr_png_(self) -> bytes:
        from codec._encode import encode

        (height, width), count = self.indices.shape, len(self.palette)
        across = max(width // _SWATCH_SIDE, _LEAST_SWATCHES_ACROSS)
        swatches = np.pad(with_alpha(self.palette), ((0, -count % across), (0, 0))).reshape(
            -1, across, 4
        )
        swatches = swatches.repeat(_SWATCH_SIDE, axis=0).repeat(_SWATCH_SIDE, axis=1)
        top = height + _SWATCH_SIDE // 2
        canvas = np.zeros((top + len(swatches), max(width, swatches.shape[1]), 4), np.uint8)
        canvas[:height, :width] = with_alpha(self.to_array())
        canvas[top:, : swatches.shape[1]] = swatches
        return encode(canvas, "png", effort="fast")
