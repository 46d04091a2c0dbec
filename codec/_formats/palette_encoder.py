"""What the palette formats share: rate control by the number of colours."""

import copy
import dataclasses
import functools
from collections.abc import Callable
from typing import Any, ClassVar

import numpy as np

from codec._base.errors import CodecError, warn
from codec._base.image import Pixels
from codec._formats.encoder import Encoder, Request
from codec._metadata import Metadata
from codec._palette.colors import as_color
from codec._palette.quantize import Quantized, quantize_pixels
from codec._palette.settings import OPTIONS, Settings, check_settings
from codec._palette.tuning import tables

_METHODS_BY_EFFORT = {"fast": "variance", "balanced": "auto", "best": "genetic"}
_TILE, _MOST_TILES = 64, 12


def _sample(pixels: Pixels) -> Pixels:
    """A mosaic of tiles from all over a large image, or repeats of a tiny one."""

    def along(length: int) -> Pixels:
        if length <= _TILE * _MOST_TILES:
            return np.arange(max(length, _TILE)) % length
        starts = np.linspace(0, length - _TILE, _MOST_TILES).astype(np.intp)
        return np.add.outer(starts, np.arange(_TILE)).ravel()

    return pixels.take(along(pixels.shape[0]), axis=0).take(along(pixels.shape[1]), axis=1)


class PaletteEncoder(Encoder):
    options: ClassVar[tuple[str, ...]] = OPTIONS
    whole_levels = True
    lossy_bits = 8

    # Only while `settings_for` runs: the picture to judge by, and the numbers of colours chosen.
    _colors: Pixels | None = None
    _chosen: list[int] | None = None

    def __init__(self, request: Request, **options: Any) -> None:
        super().__init__(request)
        defaults: dict[str, Any] = {"metric": "rgb"} if request.tune == "psnr" else {}
        if request.tune == "psnr" and not options.keys() & {"strength", "linear"}:
            defaults["dither"] = None
        if options.get("palette") is None:
            defaults["method"] = _METHODS_BY_EFFORT[request.effort]
        self.settings = check_settings(request.threads, **defaults | options)
        self.has_options, most = bool(options), self.settings.colors
        self.levels = (min(2, most) if self.settings.palette is None else most, most)

    def write(self, picture: Quantized) -> bytes:
        raise NotImplementedError

    @functools.cached_property
    def metadata(self) -> Metadata:
        """What a palette file can carry. Its entries are RGB, which a grey profile does not fit."""
        metadata = self.request.metadata
        if not metadata.icc or metadata.icc[16:20] != b"GRAY":
            return metadata
        warn("a palette image cannot carry a grey ICC profile, so it is left out")
        return dataclasses.replace(metadata, icc=None)

    def _pixels(self) -> Pixels:
        if self._colors is not None:
            return self._colors
        return as_color(self.request.pixels, self.request.bits)

    def _quantize(self, pixels: Pixels, colors: int) -> Quantized:
        return quantize_pixels(pixels, dataclasses.replace(self.settings, colors=colors))

    def settings_for(
        self, coding: Callable[[Encoder], bytes], colors: Pixels | None = None
    ) -> Settings | None:
        """How `coding` would quantize the picture, or `colors` as `as_color` gives them.

        None if it would not. This is for frames, whose writer does the rest.
        """
        trial = copy.copy(self)
        trial._colors, trial._chosen = colors, []
        coding(trial)
        if not trial._chosen:
            return None
        return dataclasses.replace(self.settings, colors=trial._chosen[0])

    def at_level(self, level: float) -> bytes:
        if self._chosen is not None:
            self._chosen.append(round(level))
            return b""
        return self.write(self._quantize(self._pixels(), round(level)))

    def at_quality(self, quality: float) -> bytes:
        """Take the fewest colours that reach libjpeg's usual SSIMULACRA2 at this quality."""
        from codec.metrics._scorers import scorer

        if self.settings.palette is not None:
            raise CodecError("quality chooses the number of colours, so it cannot go with palette=")
        sample, goal = _sample(self._pixels()), np.interp(quality, *tables()["qualities"])
        score, (low, high) = scorer("ssimulacra2", sample, 255), map(round, self.levels)
        while low < high:
            middle = int((low * high) ** 0.5)
            if score(self._quantize(sample, middle).to_array()) >= goal:
                high = middle
            else:
                low = middle + 1
        return self.at_level(high)

    def lossless(self) -> bytes:
        pixels = self._pixels()
        picture = self._quantize(pixels, self.settings.colors)
        if self.request.bits != 8 or not np.array_equal(picture.to_array(), pixels):
            raise CodecError(
                f"lossless=True with a palette needs an 8-bit image that fits its "
                f"{self.settings.colors} colours; use 'png' without palette options"
            )
        return self.write(picture) if self._chosen is None else self.at_level(self.settings.colors)
