"""One palette for many frames."""

from collections.abc import Iterable, Iterator

import numpy as np

from codec._base.image import Pixels
from codec._palette.colors import MAX_COLORS, own_colors, packed, without_hidden_colors
from codec._palette.mapping import map_pixels
from codec._palette.quantize import Quantized, choose_palette
from codec._palette.settings import Settings


def few_colors(pixels: Pixels) -> set[int] | None:
    """The packed colours of a picture, if a palette can hold them."""
    found = own_colors(pixels, MAX_COLORS)
    return set(packed(found[1]).tolist()) if found else None


def exact_indices(pixels: Pixels, palette: Pixels) -> Pixels | None:
    """None if the palette lacks one of the picture's colours."""
    if not (found := own_colors(pixels, MAX_COLORS)):
        return None
    indices, colors = found
    matches = packed(colors)[:, None] == packed(palette)
    if not matches.any(axis=1).all():
        return None
    places: Pixels = matches.argmax(axis=1).astype(np.uint8)[indices]
    return places


class SharedPalette:
    """Chosen for a sample of the frames. It and they are as `as_color` gives them."""

    def __init__(self, sample: Pixels, settings: Settings) -> None:
        self._settings, self._error = settings, None
        if settings.palette is None and (exact := own_colors(sample, settings.colors)):
            self.colors = exact[1]
        elif isinstance(
            chosen := choose_palette(without_hidden_colors(sample), settings), Quantized
        ):
            self.colors = chosen.palette
        else:
            self.colors, self._error = chosen

    def indices(self, frames: Iterable[Pixels]) -> Iterator[Pixels]:
        """A pixel that does not change keeps its index, so that dithering does not flicker."""
        before: tuple[Pixels, Pixels] | None = None
        for frame in frames:
            indices, visible = exact_indices(frame, self.colors), without_hidden_colors(frame)
            numbers = packed(visible)
            if indices is None:
                indices = exact_indices(visible, self.colors)
            if indices is None:
                indices = map_pixels(visible, self.colors, self._settings, self._error)
                if before:
                    np.copyto(indices, before[1], where=numbers == before[0])
            before = numbers, indices
            yield indices
