"""What the samples of a TIFF page stand for."""

from dataclasses import dataclass

import numpy as np
import tifffile
from tifffile import PHOTOMETRIC, SAMPLEFORMAT

from codec._base.errors import DecodeError

_PHOTOMETRIC_TAG, _INK_SET, _CMYK_INKS = 262, 332, 1
_UNSPECIFIED, _PREMULTIPLIED, _STRAIGHT = range(3)
_CORELS_ALPHA = 999
_COLOR_SAMPLES = {
    PHOTOMETRIC.MINISWHITE: 1,
    PHOTOMETRIC.MINISBLACK: 1,
    PHOTOMETRIC.RGB: 3,
    PHOTOMETRIC.PALETTE: 1,
    PHOTOMETRIC.SEPARATED: 4,
    PHOTOMETRIC.YCBCR: 3,
    PHOTOMETRIC.CIELAB: 3,
}


@dataclass(frozen=True)
class Layout:
    photometric: int
    depth: int
    signed: bool
    samples: int
    colors: int  # how many of them hold the colour; all, in a picture of bands
    alpha: int | None = None  # which of them
    premultiplied: bool = False

    @property
    def bits(self) -> int:
        return (
            16 if self.photometric == PHOTOMETRIC.PALETTE and self.depth > 8 else max(8, self.depth)
        )

    @property
    def shown(self) -> list[int]:
        """The samples that make the picture."""
        return [*range(self.colors), *([] if self.alpha is None else [self.alpha])]

    @property
    def channels(self) -> int:
        is_converted = self.photometric in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.SEPARATED)
        return (3 if is_converted else self.colors) + (self.alpha is not None)

    @property
    def has_bands(self) -> bool:
        """Whether some samples are neither colour nor alpha."""
        only_bands = self.photometric == PHOTOMETRIC.MINISBLACK and self.colors > 1
        return only_bands or len(self.shown) < self.samples


def _depth_and_sign(page: tifffile.TiffPage) -> tuple[int, bool]:
    depth, kind = page.bitspersample, page.sampleformat
    if not isinstance(depth, int):
        raise DecodeError(f"cannot read a TIFF whose samples have different depths, {depth}")
    if kind not in (SAMPLEFORMAT.UINT, SAMPLEFORMAT.INT, SAMPLEFORMAT.VOID):
        raise DecodeError("the TIFF has float samples; codec takes integers of up to 16 bits")
    if not 1 <= depth <= 16:
        raise DecodeError(f"the TIFF has {depth}-bit samples; codec takes up to 16 bits")
    signed = kind == SAMPLEFORMAT.INT
    if signed and depth not in (8, 16):
        raise DecodeError(f"cannot read a TIFF with signed samples of {depth} bits")
    return depth, signed


def _photometric(page: tifffile.TiffPage) -> int:
    """The page's, or grey where it names a kind of colour that it has too few samples for."""
    photometric, samples = int(page.photometric), page.samplesperpixel
    if _PHOTOMETRIC_TAG not in page.tags and photometric == PHOTOMETRIC.MINISWHITE and samples >= 3:
        return int(PHOTOMETRIC.RGB)
    if photometric not in _COLOR_SAMPLES:
        name = getattr(page.photometric, "name", photometric)
        raise DecodeError(f"cannot read a TIFF with the photometric interpretation {name}")
    other_inks = page.tags.valueof(_INK_SET, _CMYK_INKS) != _CMYK_INKS
    if samples < _COLOR_SAMPLES[photometric] or (
        other_inks and photometric == PHOTOMETRIC.SEPARATED
    ):
        return int(PHOTOMETRIC.MINISBLACK)
    return photometric


def read_layout(page: tifffile.TiffPage) -> Layout:
    (depth, signed), photometric = _depth_and_sign(page), _photometric(page)
    samples, colors = int(page.samplesperpixel), _COLOR_SAMPLES[photometric]
    if samples < 1:
        raise DecodeError("damaged TIFF: its pixels have no samples")
    kinds = np.ravel(page.extrasamples).tolist()[: samples - colors]
    if not kinds and samples == colors + 1 and photometric != PHOTOMETRIC.SEPARATED:
        kinds = [_STRAIGHT]  # early writers did not say so
    for alpha, kind in enumerate(kinds, colors):
        if kind in (_PREMULTIPLIED, _STRAIGHT, _CORELS_ALPHA):
            return Layout(
                photometric, depth, signed, samples, colors, alpha, kind == _PREMULTIPLIED
            )
    only_bands = photometric == PHOTOMETRIC.MINISBLACK
    return Layout(photometric, depth, signed, samples, samples if only_bands else colors)
