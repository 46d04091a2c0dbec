"""Reads the first page of a TIFF. Pillow cuts deep colour to 8 bits, so tifffile reads that."""

import io
import struct

import numpy as np
import tifffile
from PIL import TiffImagePlugin

from codec._errors import DecodeError
from codec._foreign.pillow import PillowReader, translated_errors
from codec._image import Pixels
from codec._limits import Limits, check_pixels
from codec._metadata import Metadata
from codec._orientation import TAG as ORIENTATION
from codec._orientation import stored_view
from codec._reader import Reader, ReadOptions

_ICC, _XMP = 34675, 700
_BLACK_IS_ZERO, _RGB = 1, 2


class TiffReader(PillowReader):
    format = "tiff"
    plugin = TiffImagePlugin.TiffImageFile

    def __init__(self, data: bytes, limits: Limits) -> None:
        with translated_errors(self.format):
            self._pages = tifffile.TiffFile(io.BytesIO(data)).pages
            self._page = page = self._pages.first
            self._tags = {tag: page.tags.valueof(tag) for tag in (_ICC, _XMP, ORIENTATION)}
            size, bits = (int(page.imagewidth), int(page.imagelength)), int(page.bitspersample)
        if bits <= 8:
            super().__init__(data, limits)
        else:
            Reader.__init__(self, data, limits)
            self.channels, self.bits = page.samplesperpixel, bits
            colors = {_BLACK_IS_ZERO: (1, 2), _RGB: (3, 4)}.get(page.photometric, ())
            if page.dtype != np.uint16 or self.channels not in colors or not all(size):
                raise DecodeError("a TIFF above 8 bits must be unsigned grey or RGB of 16 at most")
        self.width, self.height = size
        check_pixels(limits, self.width, self.height)

    def metadata(self) -> Metadata:
        icc, xmp, turn = self._tags.values()
        exif = None
        if turn in range(2, 9):
            exif = b"MM\0*" + struct.pack(">IHHHIHHI", 8, 1, ORIENTATION, 3, 1, turn, 0, 0)
        icc, xmp = (value if isinstance(value, bytes) else None for value in (icc, xmp))
        return Metadata(icc, exif, xmp)

    def has_more_frames(self) -> bool:
        with translated_errors(self.format):
            return bool(self._pages.is_multipage)

    def pixels(self, options: ReadOptions) -> Pixels:
        if self.bits == 8:
            upright = super().pixels(options)  # Pillow turns a TIFF as it loads it
            height, width, _ = upright.shape
            return stored_view(upright, 0, 0, width, height, self.orientation())[0]
        with translated_errors(self.format):
            samples: Pixels = self._page.asarray(squeeze=False)[:, 0]
            return np.moveaxis(samples, 0, -1).reshape(self.height, self.width, self.channels)
