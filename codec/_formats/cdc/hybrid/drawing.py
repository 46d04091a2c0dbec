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
    CELL_SIDE,
    COPY,
    HORIZONTAL,
    MEAN,
    MOVED,
    PLANAR,
    VECTOR_UNITS,
    VERTICAL,
    Block,
    blocks_in,
)

# Red, green, blue and opacity.
TINTS = {PLANAR: (0, 114, 255, 60), MEAN: (0, 230, 170, 50), COPY: (255, 60, 200, 90)}
STROKE = 255, 110, 0, 255
ARROWS = (255, 40, 40, 255), (0, 255, 255, 255)  # to where a block comes from, by tense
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
    elif block.mode != MOVED:
        # The directions lie within a few degrees of these even steps.
        angle = math.pi / 2 * (block.mode - HORIZONTAL) / (VERTICAL - HORIZONTAL)
        across, down = math.cos(angle), math.sin(angle)
        reach = _STROKE_SHARE / 2 / max(abs(across) / width, abs(down) / height)
        x, y = (left + right) / 2, (top + bottom) / 2
        ends = x - reach * across, y - reach * down, x + reach * across, y + reach * down
        pen.line([round(end) for end in ends], fill=STROKE)
    pen.line([(left, bottom), (left, top), (right, top)], fill=_OUTLINE)


def _draw_motion(pen: PIL.ImageDraw.ImageDraw, block: Block, motion: Any, zoom: int) -> None:
    middle = zoom * np.array([block.left + block.width / 2, block.top + block.height / 2])
    for vector, is_used, color in zip(motion["vectors"], motion["references"], ARROWS, strict=True):
        if is_used:
            pen.line(
                np.rint([*middle, *middle + vector * (zoom / VECTOR_UNITS)]).tolist(), fill=color
            )


def draw_blocks(
    picture: Pixels, cells: NDArray[Any], limits: Limits, motions: NDArray[Any] | None = None
) -> Pixels:
    """The 8-bit picture once for each tree of `read_grids`: luma's, and to its right chroma's."""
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
        if place == 0 and motions is not None:  # chroma moves as luma does
            for block in (block for block in blocks_in(tree) if block.mode == MOVED):
                _draw_motion(
                    pen, block, motions[block.top // CELL_SIDE, block.left // CELL_SIDE], zoom
                )
        drawing.paste(panel, (place * pitch, 0))
    return np.asarray(drawing)
