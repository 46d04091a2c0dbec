"""Reads PBM, PGM and PPM. Pillow rescales deep samples, so NumPy reads those."""

import re

import numpy as np
from PIL import PpmImagePlugin

from codec._errors import DecodeError
from codec._foreign.pillow import PillowReader, translated_errors
from codec._image import Pixels
from codec._limits import Limits, check_pixels
from codec._metadata import NO_METADATA, Metadata
from codec._reader import Reader, ReadOptions

_HEADER = re.compile(rb"P([2356])" + rb"(?:\s|#[^\r\n]*+)++(\d{1,10})" * 3 + rb"\s")


class PnmReader(PillowReader):
    format = "pnm"
    plugin = PpmImagePlugin.PpmImageFile

    def __init__(self, data: bytes, limits: Limits) -> None:
        header = _HEADER.match(data)
        if not header or int(header[4]) <= 255:
            super().__init__(data, limits)
            return
        Reader.__init__(self, data, limits)
        self._kind, self.width, self.height, self._peak = map(int, header.groups())
        if not self.width or not self.height or self._peak > 65535:
            raise DecodeError("damaged PNM: its header has impossible values")
        check_pixels(limits, self.width, self.height)
        self.channels = 3 if self._kind % 3 == 0 else 1
        self.bits = self._peak.bit_length()
        self._start = header.end()

    def metadata(self) -> Metadata:
        return NO_METADATA

    def has_more_frames(self) -> bool:
        return False

    def pixels(self, options: ReadOptions) -> Pixels:
        if self.bits == 8:
            return super().pixels(options)
        count, body = self.width * self.height * self.channels, self.data[self._start :]
        with translated_errors(self.format):
            if self._kind >= 5:
                samples = np.frombuffer(body, ">u2", min(count, len(body) // 2))
            else:
                samples = np.array(re.sub(rb"#.*", b"", body).split()[:count]).astype(np.uint64)
        if len(samples) < count:
            self.accept_cut(
                f"the PNM file ends at byte {len(self.data)}, inside its pixels", options.partial
            )
            samples = np.pad(samples, (0, count - len(samples)))
        if samples.max() > self._peak:
            raise DecodeError(f"damaged PNM: it has samples above its maximum of {self._peak}")
        return samples.astype(np.uint16).reshape(self.height, self.width, self.channels)
