"""Which part of a picture the result of `decode` shows, and how little must be read for that."""

import math
from typing import NamedTuple

from codec._api.decode_options import Box, DecodeOptions, check_crop
from codec._base.limits import check_pixels
from codec._formats.reader import Reader, ReadOptions
from codec._metadata.orientation import mirrors, upright_size
from codec._pixels.resample import LANCZOS_RADIUS, Part, Size, scaled


class Framing(NamedTuple):
    """Positions are in the picture as it is after `orient` and `scale`."""

    orientation: int  # 1 unless the picture is to be turned
    scale: int
    whole: Size
    crop: Box
    part: Part  # of the crop; what the result shows
    size: Size  # of the result

    @property
    def is_resampled(self) -> bool:
        left, top, right, bottom = self.crop
        return self.size != (right - left, bottom - top)


def _contained(width: int, height: int, size: Size) -> Size:
    if width <= size[0] and height <= size[1]:
        return width, height
    ratio = min(size[0] / width, size[1] / height)
    return max(1, math.floor(width * ratio + 0.5)), max(1, math.floor(height * ratio + 0.5))


def _covered(crop: Box, size: Size) -> Part:
    """The middle of the crop, in the shape of `size`."""
    left, top, right, bottom = crop
    width, height = right - left, bottom - top
    spare_x = max(width - height * size[0] / size[1], 0) / 2
    spare_y = max(height - width * size[1] / size[0], 0) / 2
    return left + spare_x, top + spare_y, right - spare_x, bottom - spare_y


def frame(reader: Reader, options: DecodeOptions) -> Framing:
    orientation, scale = reader.orientation() if options.orient else 1, options.read.scale
    width, height = upright_size(reader.width, reader.height, orientation)
    if scale > 1:
        width, height = scaled(width, scale), scaled(height, scale)
    crop = (
        (0, 0, width, height) if options.crop is None else check_crop(options.crop, width, height)
    )
    part: Part = crop
    size = crop[2] - crop[0], crop[3] - crop[1]
    if options.size:
        spare_x, spare_y = size[0] - options.size[0], size[1] - options.size[1]
        size = _contained(*size, options.size) if options.fit == "contain" else options.size
        check_pixels(reader.limits, *size)
        if options.fit == "cover" and min(spare_x, spare_y) == 0:
            # Only trimming is left to do, and a shift by half a pixel would blur.
            left, top = crop[0] + spare_x // 2, crop[1] + spare_y // 2
            part = crop = left, top, left + size[0], top + size[1]
        elif options.fit == "cover":
            part = _covered(crop, size)
    return Framing(orientation, scale, (width, height), crop, part, size)


def _narrowed(
    framing: Framing, axis: int, factor: int, whole: Size, lead: float
) -> tuple[int, int, float, float]:
    """Along one axis of the picture reduced by `factor`: the ends of the crop and of the part.

    The reduced picture has the size `whole`, and as stored starts `lead` pixels too early.
    """
    # The last of the reduced pixels may stand for fewer than the others. A mirror puts it first.
    spare = whole[axis] - framing.whole[axis] / factor - lead
    shift = spare if mirrors(framing.orientation)[axis] else lead
    first, last = (edge / factor + shift for edge in framing.crop[axis::2])
    start, end = (edge / factor + shift for edge in framing.part[axis::2])
    reach = LANCZOS_RADIUS * max((end - start) / framing.size[axis], 1)
    return math.floor(max(first, start - reach)), math.ceil(min(last, end + reach)), start, end


def least_to_read(framing: Framing, reader: Reader, options: ReadOptions) -> Framing:
    """The same result from a reduced scale, and from only what the filter reaches."""
    left, top, right, bottom = framing.part
    shrinkage = min((right - left) / framing.size[0], (bottom - top) / framing.size[1])
    most = min(shrinkage / reader.least_factor_left, reader.quickest_scale(options) / framing.scale)
    factor = 1
    while 2 * factor <= most:
        factor *= 2
    if factor == 1 and framing.part == framing.crop:
        return framing
    lead = (1 - 1 / factor) / 2 if reader.reduces_to_corners else 0
    width, height = (scaled(side, factor) + math.ceil(lead) for side in framing.whole)
    across, down = (_narrowed(framing, axis, factor, (width, height), lead) for axis in (0, 1))
    return framing._replace(
        scale=framing.scale * factor,
        whole=(width, height),
        crop=(across[0], down[0], across[1], down[1]),
        part=(across[2], down[2], across[3], down[3]),
    )
