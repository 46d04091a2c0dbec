"""Reads BMP files: of Windows 2 to 5, and of OS/2 where they are the same."""

import struct
from typing import Any

import numpy as np

from codec import _kernels
from codec._base.errors import DecodeError, TruncatedError, warn
from codec._base.image import Pixels
from codec._base.limits import Limits, check_metadata, check_pixels
from codec._formats import color_tables
from codec._formats.pieces import pieces
from codec._formats.reader import InPlaceReader, ReadOptions
from codec._metadata import Metadata
from codec._metadata.values import stated_dpi

_FILE_HEADER_BYTES = 14
_MASKS_AT = 54  # inside the longer headers, and after the one of 40 bytes
_CORE_HEADER, _INFO_HEADER, _FIRST_WITH_ALPHA = 12, 40, 56
_HEADER_SIZES = (12, 40, 52, 56, 64, 108, 124)
_PLAIN, _RLE8, _RLE4, _BIT_FIELDS = range(4)
_RESOLUTION_AT, _COLOR_SPACE_AT, _PROFILE_AT = 38, 70, 126
_HEADER_WITH_PROFILE, _EMBEDDED, _LINKED = 124, b"DEBM", b"KNIL"
_METRES_PER_INCH = 0.0254
_RUN_DEPTHS = {_RLE8: 8, _RLE4: 4}

# The bits of red, green and blue in a pixel of each size, unless the file names others.
_BGR = (0xFF0000, 0xFF00, 0xFF)
_MASKS = {16: (0x7C00, 0x3E0, 0x1F), 24: _BGR, 32: _BGR}
_BGRA = (*_BGR, 0xFF000000)


class BmpReader(InPlaceReader):
    format = "bmp"
    bits = 8

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        self._start, header_size = self._unpack("<II", 10)
        self._header_size = header_size
        if header_size not in _HEADER_SIZES:
            raise DecodeError(f"cannot read a BMP file whose header has {header_size} bytes")
        if header_size == _CORE_HEADER:
            fields = (*self._unpack("<HH2xH", 18), _PLAIN, 0)
        else:
            fields = self._unpack("<Ii2xHI12xI", 18)
        self.width, height, self._depth, self._method, colors = fields
        self.height, self._is_top_down = abs(height), height < 0
        if not self.width or not self.height:
            raise DecodeError("damaged BMP: its header has impossible values")
        check_pixels(limits, self.width, self.height)

        end = _FILE_HEADER_BYTES + header_size
        if self._depth in (1, 4, 8) and self._method in (_PLAIN, *_RUN_DEPTHS):
            entry_bytes = 3 if header_size == _CORE_HEADER else 4
            extra = self._read_palette(end, colors or 2**self._depth, entry_bytes)
        elif self._depth in _MASKS and self._method in (_PLAIN, _BIT_FIELDS):
            extra = self._read_masks(header_size)
        else:
            raise DecodeError(
                f"cannot read a BMP file of {self._depth} bits with compression {self._method}"
            )
        if self._start in (0, end):  # some writers forget what follows the header
            self._start = end + extra

    def _unpack(self, layout: str, at: int) -> tuple[Any, ...]:
        if at + struct.calcsize(layout) > len(self.data):
            raise TruncatedError(f"the BMP file ends at byte {len(self.data)}, inside its header")
        return struct.unpack_from(layout, self.data, at)

    def _read_palette(self, at: int, colors: int, entry_bytes: int) -> int:
        """Returns its size. A palette that only counts up in grey makes a grey picture."""
        if colors > 2**16:
            raise DecodeError(f"damaged BMP: it claims {colors} colours")
        palette = self.data[at : at + colors * entry_bytes]
        table = color_tables.color_table(palette, entry_bytes)[:, ::-1]
        grey = color_tables.grey_table(1 if colors == 2 else 8)
        self._table = grey if (table[:colors] == grey[:colors]).all() else table.copy()
        self.channels = self._table.shape[1]
        return colors * entry_bytes

    def _read_masks(self, header_size: int) -> int:
        """Returns the size of those that follow the header."""
        masks: tuple[int, ...] = _MASKS[self._depth]
        if self._method == _BIT_FIELDS:
            may_have_alpha = header_size >= _FIRST_WITH_ALPHA and self._depth == 32
            masks = self._unpack("<4I" if may_have_alpha else "<3I", _MASKS_AT)
            if self._depth == 32 and not any(masks):
                masks = _BGRA
            elif masks[3:] == (0,):
                masks = masks[:3]
        self._fields = [self._field(mask) for mask in masks]
        self.channels = len(masks)
        return 12 if self._method == _BIT_FIELDS and header_size == _INFO_HEADER else 0

    def _field(self, mask: int) -> tuple[int, int]:
        """The position of a sample's lowest bit, and its largest value."""
        shift = max(0, (mask & -mask).bit_length() - 1)
        peak = mask >> shift
        fits = peak in (31, 63) if self._depth == 16 else peak == 255 and shift % 8 == 0
        if not fits or mask >> self._depth:
            raise DecodeError(f"cannot read a BMP file with the bit field {mask:#x}")
        return shift, peak

    def _profile(self) -> memoryview | None:
        if self._header_size < _HEADER_WITH_PROFILE:
            return None
        if self.data.startswith(_LINKED, _COLOR_SPACE_AT):
            warn("the BMP names another file as its colour profile, which is not read")
        if not self.data.startswith(_EMBEDDED, _COLOR_SPACE_AT):
            return None
        offset, size = self._unpack("<II", _PROFILE_AT)
        profile = memoryview(self.data)[_FILE_HEADER_BYTES + offset :][:size]
        if len(profile) < size:
            warn("the BMP's colour profile is cut, and is left out")
            return None
        check_metadata(self.limits, profile)
        return profile

    def metadata(self) -> Metadata:
        dpi = None
        if self._header_size >= _INFO_HEADER:
            x, y = self._unpack("<ii", _RESOLUTION_AT)
            dpi = stated_dpi(x * _METRES_PER_INCH, y * _METRES_PER_INCH)
        return Metadata(bytes(self._profile() or b""), dpi=dpi)

    def orientation(self) -> int:
        return 1

    def _write_fields(self, rows: Pixels, out: Pixels) -> None:
        pixel_bytes = self._depth // 8
        pixels = rows.reshape(len(rows), self.width, pixel_bytes)
        for piece in pieces(out):
            for channel, (shift, peak) in enumerate(self._fields):
                if self._depth == 16:
                    samples = (pixels[piece].view("<u2")[:, :, 0] >> shift & peak) * 255 // peak
                else:
                    samples = pixels[piece][:, :, shift // 8]
                out[piece][:, :, channel] = samples

    def _read_runs(self, out: Pixels, partial: bool) -> None:
        indices = np.zeros(out.shape[:2], np.uint8)
        if not _kernels.bmp_runs(self.data, self._start, _RUN_DEPTHS[self._method], indices):
            self.accept_cut_pixels(partial)
        _kernels.look_up_indices(indices, 8, self._table, out)

    def _stored_rows(self) -> Pixels:
        """Those that the file holds. They are padded to four bytes, the last perhaps not."""
        row_bytes = (self.width * self._depth + 7) // 8
        stride, body = row_bytes + -row_bytes % 4, memoryview(self.data)[self._start :]
        count = min(self.height, (len(body) + stride - row_bytes) // stride)
        return np.ndarray((count, row_bytes), np.uint8, body, strides=(stride, 1))

    def fill(self, picture: Pixels, options: ReadOptions) -> None:
        out = picture if self._is_top_down else picture[::-1]
        if self._method in _RUN_DEPTHS:
            self._read_runs(out, options.partial)
            return
        rows = self._stored_rows()
        if len(rows) < self.height:
            self.accept_cut_pixels(options.partial)
            out[len(rows) :] = self._table[0] if self._depth <= 8 else 0
        if self._depth == 8 and self.channels == 1 and self._table[1] == 1:
            out[: len(rows), :, 0] = rows  # each index is its own level
        elif self._depth <= 8:
            _kernels.look_up_indices(rows, self._depth, self._table, out[: len(rows)])
        else:
            self._write_fields(rows, out[: len(rows)])
