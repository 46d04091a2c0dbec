"""Draws the blocks of a hybrid file and their modes over its picture."""

import math
from typing import Any

import numpy as np
import PIL.Image
import PIL.ImageDraw
from numpy.typing import NDArray

from codec._base.image import Pixels
from codec._base.limits import Limits, check_memory
from codec._formats.cdc.hybrid.blocks import (
    COPY,
    HORIZONTAL,
    MEAN,
    PLANAR,
    VERTICAL,
    Block,
    blocks_in,
)

# Red, green, blue and opacity.
TINTS = {PLANAR: (0, 114, 255, 60), MEAN: (0, 230, 170, 50), COPY: (255, 60, 200, 90)}
STROKE = 255, 110, 0, 255
_OUTLINE = 0, 0, 0, 150
_STROKE_SHARE = 0.7  # of the longest line that the block holds

# A picture is enlarged as far as these allow, so that the smallest block has room for a stroke.
_LARGEST_ZOOM, _ZOOMED_PIXELS = 4, 1 << 24
_GAP = 8  # between the trees
_BYTES_PER_PIXEL = 16  # Pillow's four, in the drawing, a panel and the copies for the result


def _draw_block(pen: PIL.ImageDraw.ImageDraw, block: Block, zoom: int) -> None:
    left, top, width, height = (zoom * length for length in block[:4])
    right, bottom = left + width - 1, top + height - 1
    if block.mode in TINTS:
        pen.rectangle((left, top, right, bottom), fill=TINTS[block.mode])
    else:
        # The directions lie within a few degrees of these even steps.
        angle = math.pi / 2 * (block.mode - HORIZONTAL) / (VERTICAL - HORIZONTAL)
        across, down = math.cos(angle), math.sin(angle)
        reach = _STROKE_SHARE / 2 / max(abs(across) / width, abs(down) / height)
        x, y = (left + right) / 2, (top + bottom) / 2
        ends = x - reach * across, y - reach * down, x + reach * across, y + reach * down
        pen.line([round(end) for end in ends], fill=STROKE)
    pen.line([(left, bottom), (left, top), (right, top)], fill=_OUTLINE)


def draw_blocks(picture: Pixels, cells: NDArray[Any], limits: Limits) -> Pixels:
    """The 8-bit picture once for each tree of `read_cells`: luma's, and to its right chroma's."""
    height, width = picture.shape[:2]
    zoom = min(max(math.isqrt(_ZOOMED_PIXELS // (width * height)), 1), _LARGEST_ZOOM)
    pitch = zoom * width + _GAP
    size = len(cells) * pitch - _GAP, zoom * height
    check_memory(limits, _BYTES_PER_PIXEL * size[0] * size[1])

    plain = PIL.Image.fromarray(picture).convert("RGB")
    drawing = PIL.Image.new("RGB", size, "white")
    for place, tree in enumerate(cells):
        panel = plain.resize((zoom * width, zoom * height), PIL.Image.Resampling.NEAREST)
        pen = PIL.ImageDraw.Draw(panel, "RGBA")
        for block in blocks_in(tree):
            _draw_block(pen, block, zoom)
        drawing.paste(panel, (place * pitch, 0))
    return np.asarray(drawing)
