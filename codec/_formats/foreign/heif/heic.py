"""Reads HEIC with pillow-heif. Its frames are its pictures, the primary one first."""

from typing import Any

import numpy as np

from codec._base.errors import DecodeError
from codec._base.image import Pixels
from codec._base.limits import Limits, check_metadata, check_peak, check_pixels
from codec._formats.foreign.errors import install_advice, optional_module, translated_errors
from codec._formats.foreign.exif import with_exifs_resolution, with_orientation
from codec._formats.foreign.heif.items import Container, color_marks
from codec._formats.reader import Reader, ReadOptions
from codec._formats.to_rgb import straighten
from codec._metadata import Metadata
from codec._metadata.orientation import stored_view, upright_size

# libheif holds the decoder's planes, its own, and RGB both as planes and as pixels.
_COPIES = 4


class HeicReader(Reader):
    format = "heic"

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        self._library = optional_module("pillow_heif")
        if self._library is None:
            raise DecodeError(f"reading HEIC needs pillow-heif: {install_advice('heic')}")
        self._container = Container(data, self.format)
        if size := self._container.find(b"ispe", "4xII"):
            check_pixels(limits, *size)
        self._images = self._open()
        self._show(0)

    def _open(self) -> list[Any]:
        with translated_errors(self.format):
            file = self._library.open_heif(self.data, convert_hdr_to_8bit=False, hdr_to_16bit=False)
            images = list(file)
            return [images.pop(file.primary_index), *images]

    def _show(self, frame: int) -> None:
        image = self._images[frame]
        self._frame, self._about, self._mode = frame, image.info, image.mode.partition(";")[0]
        # libheif turns every picture upright. The primary one is turned back, to be as stored.
        self._orientation = 1 if frame else self._container.orientation()
        self.width, self.height = upright_size(image.size[0], image.size[1], self._orientation)
        check_pixels(self.limits, self.width, self.height)
        self.channels, self.bits = len(self._mode), max(8, image.info["bit_depth"])

    def metadata(self) -> Metadata:
        payloads = [self._about.get(name) for name in ("icc_profile", "exif", "xmp")]
        check_metadata(self.limits, *payloads)
        color = None if self._frame else self._container.color(has_profile=bool(payloads[0]))
        if codes := self._about.get("nclx_profile"):
            color = color_marks(codes["color_primaries"], codes["transfer_characteristics"], False)
        metadata = with_exifs_resolution(Metadata(*payloads, color=color))
        return with_orientation(metadata, self._orientation)

    def orientation(self) -> int:
        return self._orientation

    def extras(self) -> tuple[str, ...]:
        return self._container.extras(with_pages=False)

    def frame_count(self) -> int:
        return len(self._images)

    def seek(self, frame: int, options: ReadOptions) -> None:
        self._show(frame)

    def pixels(self, options: ReadOptions) -> Pixels:
        check_peak(self.limits, _COPIES * self.picture_bytes(), "the HEIC picture")
        image = self._open()[self._frame]  # an image keeps its pixels, so it is not one of ours
        with translated_errors(self.format):
            upright = np.atleast_3d(np.asarray(image))[:, : image.size[0]]
        width, height = upright_size(self.width, self.height, self._orientation)
        if upright.shape != (height, width, self.channels):
            raise DecodeError("damaged HEIC: it has two sizes")
        picture = stored_view(upright, 0, 0, width, height, self._orientation)[0].copy()
        if self._mode.endswith("a"):
            straighten(picture, self.bits)
        return picture
