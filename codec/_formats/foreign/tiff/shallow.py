"""Decodes a page of up to 8 bits through Pillow's plugin, less what that takes from its globals.

This is for fax, YCbCr and old JPEG, and for JPEG and packed samples where imagecodecs is missing.
"""

import io
import math

import numpy as np
import tifffile
from PIL import ExifTags, Image, ImageFile, TiffImagePlugin

from codec._base.errors import DecodeError, TruncatedError
from codec._base.image import Pixels, as_array, from_pillow
from codec._formats.foreign.pillow import image_pieces
from codec._formats.foreign.tiff.costs import Costs, segment_bytes, segment_size

_READ_BYTES = 2**20
_ROW_POINTER_BYTES = 8


class _WithHeader(io.BytesIO):
    """A file that is read with another header, and so with another first page."""

    def __init__(self, data: bytes, header: bytes) -> None:
        super().__init__(data)
        self._header = header

    def read(self, size: int | None = -1) -> bytes:
        head, piece = self._header[self.tell() :], super().read(size)
        return head[: len(piece)] + piece[len(head) :] if head else piece


class ShallowImage(TiffImagePlugin.TiffImageFile):
    """The page that `header` points to, as it is stored: not turned by its orientation."""

    def __init__(self, data: bytes, header: bytes, page: tifffile.TiffPage, costs: Costs) -> None:
        self._page, self._costs = page, costs
        costs.hold_other_tags()
        if page.compression == tifffile.COMPRESSION.NONE:
            costs.hold_segment_records()
        super().__init__(_WithHeader(data, header))
        self._size = self.tag_v2[ExifTags.Base.ImageWidth], self.tag_v2[ExifTags.Base.ImageLength]
        if self.size != (page.imagewidth, page.imagelength):
            raise DecodeError("damaged TIFF: it has two sizes")
        del self.tile[math.prod(page.chunked) :]  # each one more would be drawn over the others
        self._check_memory()

    def load_prepare(self) -> None:
        """The plugin's would apply MAX_IMAGE_PIXELS."""
        self.im = Image.new(self.mode, self.size, None).im  # zeroed, but not yet touched
        ImageFile.ImageFile.load_prepare(self)

    def load_read(self, read_bytes: int) -> bytes:
        """At the end of the file, Pillow would ask LOAD_TRUNCATED_IMAGES what to do."""
        assert self.fp is not None
        if data := self.fp.read(min(read_bytes, _READ_BYTES)):
            return data
        self.tile = []  # the rows so far then count as the picture
        raise TruncatedError("the file is cut")

    def load_end(self) -> None:
        """The plugin's would parse EXIF, and turn the picture into a second copy."""

    def _check_memory(self) -> None:
        """Pillow keeps a pixel in one byte or in four, and libtiff decodes a segment at a time."""
        page = self._page
        pixel_bytes = 1 if len(self.getbands()) == 1 else 4
        image = self.height * (self.width * pixel_bytes + _ROW_POINTER_BYTES)
        segment = segment_bytes(page, int(page.bitspersample))
        if page.photometric == tifffile.PHOTOMETRIC.YCBCR:
            segment = 4 * math.prod(segment_size(page))
        self._costs.check(image + segment * self.use_load_libtiff, "the TIFF's strips or tiles")

    def copy_to(self, picture: Pixels, as_stored: bool) -> None:
        """Hand over the pixels, as grey or RGB unless `as_stored`."""
        for piece, part in image_pieces(self, picture):
            is_raw = as_stored and self.mode != "1"
            piece[...] = as_array(np.asarray(part) if is_raw else from_pillow(part))
        self.close()
