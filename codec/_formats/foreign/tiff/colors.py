"""Turns the stored samples of a TIFF page into grey or RGB, alike at every depth."""

import functools

import numpy as np
import tifffile
from PIL import Image, ImageCms
from tifffile import PHOTOMETRIC

from codec._base.errors import DecodeError
from codec._base.image import Pixels, sample_type
from codec._formats.foreign.tiff.layout import Layout
from codec._formats.pieces import pieces
from codec._formats.to_rgb import rgb_from_inks, straighten

# From XYZ relative to the white of Lab, which is D50, to linear sRGB, by Bradford's adaptation.
_LINEAR_FROM_XYZ = np.array(
    [
        [3.1338561, -1.6168667, -0.4906146],
        [-0.9787684, 1.9161415, 0.0334540],
        [0.0719453, -0.2289914, 1.4052427],
    ]
) * (0.96422, 1, 0.82521)


def _palette(page: tifffile.TiffPage, layout: Layout) -> Pixels:
    if np.shape(page.colormap)[:-1] != (3,):
        raise DecodeError("damaged TIFF: it has no palette")
    colors = page.colormap.T[: 2**layout.depth]
    # Some writers forget that the entries have 16 bits. libtiff forgives them too.
    if layout.bits == 8 and colors.max() > 255:
        colors = colors >> 8
    table: Pixels = np.zeros((2**layout.depth, 3), sample_type(layout.bits))
    table[: len(colors)] = colors
    return table


@functools.cache
def _lab_transform() -> ImageCms.ImageCmsTransform:
    lab, srgb = ImageCms.createProfile("LAB"), ImageCms.createProfile("sRGB")
    return ImageCms.buildTransform(lab, srgb, "LAB", "RGB")


def _rgb_from_lab(lab: Pixels, bits: int) -> Pixels:
    """a and b are signed (TIFF 6.0, section 23). Pillow's Little CMS takes 8 bits only."""
    if bits == 8:
        image = Image.frombytes("LAB", (lab.shape[1], lab.shape[0]), lab.tobytes())
        return np.asarray(_lab_transform().apply(image))
    from codec.color._cie import from_linear

    peak, half = 2**bits - 1, 2 ** (bits - 1)
    y = (lab[:, :, 0] * (100 / peak) + 16) / 116
    a, b = (((lab[:, :, at] ^ half) / half - 1) * 128 for at in (1, 2))
    curved = np.dstack([y + a / 500, y, y - b / 200])
    xyz = np.where(curved > 6 / 29, curved**3, (curved - 4 / 29) * (108 / 841))
    rgb: Pixels = np.rint(from_linear(np.clip(xyz @ _LINEAR_FROM_XYZ.T, 0, 1)) * (peak / 255))
    return rgb


def normalize(stored: Pixels, layout: Layout) -> None:
    """In place: make the samples unsigned, of at least 8 bits, and with black as 0."""
    peak = 2**layout.bits - 1
    if layout.signed:
        stored ^= 1 << layout.bits - 1
    if layout.depth < 8:
        levels = np.minimum(np.rint(np.arange(256) * (255 / (2**layout.depth - 1))), 255)
        table, indices = levels.astype(np.uint8), layout.photometric == PHOTOMETRIC.PALETTE
        for piece in pieces(stored):
            samples = stored[piece][:, :, indices:]
            samples[...] = samples * table[1] if layout.depth in (1, 2, 4) else table.take(samples)
    if layout.photometric == PHOTOMETRIC.MINISWHITE:
        np.subtract(peak, stored[:, :, 0], out=stored[:, :, 0])


def convert(stored: Pixels, picture: Pixels, page: tifffile.TiffPage, layout: Layout) -> None:
    """From the normalized samples that are shown. The two may be one array."""
    if layout.premultiplied and layout.photometric not in (PHOTOMETRIC.PALETTE, PHOTOMETRIC.CIELAB):
        straighten(stored, layout.bits)
    if layout.photometric == PHOTOMETRIC.PALETTE:
        table = _palette(page, layout)
        for piece in pieces(picture):
            picture[piece][:, :, :3] = table.take(stored[piece][:, :, 0], axis=0, mode="clip")
    elif layout.photometric in (PHOTOMETRIC.SEPARATED, PHOTOMETRIC.CIELAB):
        to_rgb = _rgb_from_lab if layout.photometric == PHOTOMETRIC.CIELAB else rgb_from_inks
        for piece in pieces(picture):
            picture[piece][:, :, :3] = to_rgb(stored[piece][:, :, : layout.colors], layout.bits)
    if stored is not picture and layout.alpha is not None:
        picture[:, :, -1] = stored[:, :, -1]
