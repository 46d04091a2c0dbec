"""Reads PBM, PGM and PPM, plain and binary. Pictures that follow the first are its frames."""

import re

import numpy as np

from codec import _kernels
from codec._base.errors import DecodeError, TruncatedError
from codec._base.image import Pixels
from codec._base.limits import Limits, check_pixels
from codec._formats.pieces import PIECE_PIXELS
from codec._formats.reader import InPlaceReader, ReadOptions

_BITMAP, _GREY, _COLOR = range(3)
# One byte of space ends the header, after a comment if that touches the last number.
_HEADER_END = re.compile(rb"(?:#[^\r\n]*+)?\s")


class PnmReader(InPlaceReader):
    format = "pnm"

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        self._frame = 0
        self._read_header(0)

    def frame_count(self) -> int:
        return 1 + _kernels.pnm_later_picture(self.data, 0, len(self.data))[0]

    def seek(self, frame: int, options: ReadOptions) -> None:
        _, start = _kernels.pnm_later_picture(self.data, self._header, frame - self._frame)
        self._read_header(start)
        self._frame = frame

    def _read_header(self, start: int) -> None:
        data, self._header = self.data, start
        self._is_binary, self._kind = divmod(data[start + 1] - ord("1"), 3)
        numbers = np.ones(3, np.uint32)  # a bitmap's maximum is not written
        written = numbers[:2] if self._kind == _BITMAP else numbers
        count, at = _kernels.pnm_numbers(data, start + 2, False, written)
        if at == len(data):
            raise TruncatedError(f"the PNM file ends at byte {at}, inside its header")
        end = _HEADER_END.match(data, at)
        if count < len(written) or not end or data[start + 2 : start + 3].isdigit():
            raise DecodeError(f"damaged PNM: its header is broken at byte {at}")
        self._start = end.end()
        self.width, self.height, self._peak = map(int, numbers)
        if not numbers.all() or self._peak > 65535:
            raise DecodeError("damaged PNM: its header has impossible values")
        check_pixels(self.limits, self.width, self.height)
        self.channels = 3 if self._kind == _COLOR else 1
        self.bits = max(8, self._peak.bit_length())

    def peak(self) -> int:
        return max(self._peak, 255)  # a smaller one is stretched

    def _check_peak(self, samples: Pixels) -> None:
        if samples.max(initial=0) > self._peak:
            raise DecodeError(f"damaged PNM: it has samples above its maximum of {self._peak}")

    def _read_plain(self, samples: Pixels) -> int:
        """Like the other two ways to read, this returns how many samples the file holds."""
        numbers, at = np.empty(PIECE_PIXELS, np.uint32), self._start
        for done in range(0, len(samples), len(numbers)):
            wanted = numbers[: len(samples) - done]
            count, at = _kernels.pnm_numbers(self.data, at, self._kind == _BITMAP, wanted)
            self._check_peak(numbers[:count])
            samples[done : done + count] = numbers[:count]
            if count < len(wanted):
                if at < len(self.data):
                    raise DecodeError(f"damaged PNM: there is no number at byte {at}")
                return done + count
        return len(samples)

    def _read_binary(self, samples: Pixels) -> int:
        count = min(len(samples), (len(self.data) - self._start) // samples.itemsize)
        samples[:count] = np.frombuffer(self.data, f">u{samples.itemsize}", count, self._start)
        if self.bits > 8:
            self._check_peak(samples[:count])
        return count

    def _read_bits(self, picture: Pixels) -> int:
        row_bytes = (self.width + 7) // 8
        height = min(self.height, (len(self.data) - self._start) // row_bytes)
        rows = np.frombuffer(self.data, np.uint8, height * row_bytes, self._start)
        ink = np.unpackbits(rows.reshape(height, row_bytes), axis=1, count=self.width)
        np.subtract(ink, 1, out=picture[:height, :, 0])  # 0 wraps round to white
        return height * self.width

    def _stretch(self, samples: Pixels) -> None:
        """Bring a maximum under 255 up to it. In a bitmap, 1 is black."""
        levels = np.minimum(np.round(np.arange(256) / self._peak * 255), 255).astype(np.uint8)
        table = 255 - levels if self._kind == _BITMAP else levels
        _kernels.look_up_indices(samples[None], 8, table[:, None], samples[None, :, None])

    def fill(self, picture: Pixels, options: ReadOptions) -> None:
        samples = picture.reshape(-1)
        if self._is_binary and self._kind == _BITMAP:
            count = self._read_bits(picture)
        else:
            count = self._read_binary(samples) if self._is_binary else self._read_plain(samples)
            if self._peak < 255:
                self._stretch(samples[:count])
        if count < len(samples):
            self.accept_cut_pixels(options.partial)
            samples[count:] = 0
