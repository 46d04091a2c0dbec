"""Reads PNG files, a few rows at a time."""

import functools
import zlib
from collections.abc import Iterable, Iterator

import numpy as np

from codec import _kernels
from codec._base.errors import DecodeError, TruncatedError, warn
from codec._base.image import Pixels
from codec._base.limits import Limits, check_pixels
from codec._formats import color_tables
from codec._formats.canvas import AnimatedReader, Disposal, Patch, as_durations
from codec._formats.inflater import Inflater
from codec._formats.pieces import copy_samples, pieces
from codec._formats.png.chunks import (
    GREY,
    GREY_ALPHA,
    HEADER,
    PALETTE,
    RGB,
    RGBA,
    SIGNATURE,
    Chunks,
)
from codec._formats.png.frames import Frames
from codec._formats.png.metadata import PngMetadata, png_extras
from codec._formats.reader import ReadOptions
from codec._metadata import Metadata
from codec._metadata.orientation import read_orientation

# Colour type: samples per pixel, bit depths.
_LAYOUTS = {
    GREY: (1, (1, 2, 4, 8, 16)),
    RGB: (3, (8, 16)),
    PALETTE: (1, (1, 2, 4, 8)),
    GREY_ALPHA: (2, (8, 16)),
    RGBA: (4, (8, 16)),
}
# Adam7: the first column, first row, column step and row step of each pass.
_PASSES = (
    (0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)
)  # fmt: skip
_START = SIGNATURE + HEADER.size.to_bytes(4) + b"IHDR"
_DISPOSALS = (Disposal.KEEP, Disposal.CLEAR, Disposal.RESTORE)
_STRIP_BYTES = 2**18  # stays in the cache from inflating to the result
_TOO_LITTLE = "damaged PNG: it has less pixel data than its header needs"


class PngReader(AnimatedReader):
    format = "png"

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        self._chunks = chunks = Chunks(data)
        self._cut = f"the PNG ends at byte {len(data)}, before its last chunk"
        if chunks.is_cut and chunks.is_empty:
            raise TruncatedError(self._cut)
        if not data.startswith(_START):
            raise DecodeError("damaged PNG: it does not start with a header chunk")
        header = HEADER.unpack_from(data, len(_START))
        self.width, self.height, self._depth, self._type, method, filters, self._interlace = header
        self._samples, depths = _LAYOUTS.get(self._type, (0, ()))
        empty = not self.width or not self.height
        if empty or self._depth not in depths or method or filters or self._interlace > 1:
            raise DecodeError("damaged PNG: its header, at byte 8, has impossible values")
        check_pixels(limits, self.width, self.height)
        self._key = chunks.joined(b"tRNS", color_tables.ENTRIES)
        is_color_key = self._type in (GREY, RGB) and len(self._key) == 2 * self._samples
        if self._type != PALETTE and not is_color_key:
            self._key = b""
        elif is_color_key:  # as in libpng, bits beyond the depth count for nothing
            key = np.frombuffer(self._key, ">u2") & 2**self._depth - 1
            self._key = key.astype(">u2").tobytes()
        self.channels = (3 if self._type == PALETTE else self._samples) + bool(self._key)
        self.bits = max(self._depth, 8)
        self._largest_index = 0

    def metadata(self) -> Metadata:
        return PngMetadata(self._chunks, self.limits).metadata

    def extras(self) -> tuple[str, ...]:
        return png_extras(self._chunks, self.limits)

    def orientation(self) -> int:
        return read_orientation(self._chunks.last(b"eXIf"))

    @functools.cached_property
    def _frames(self) -> Frames:
        return Frames(self.data, self._chunks)

    def frame_count(self) -> int:
        return max(1, len(self._frames.controls))

    def durations(self) -> tuple[float, ...] | None:
        return as_durations(self._frames.milliseconds()) if len(self._frames.controls) else None

    def loop(self) -> int | None:
        return self._frames.loop

    def seek(self, frame: int, options: ReadOptions) -> None:
        super().seek(frame, options)
        if frame == self.frame_count() - 1 and self._frames.missing() and not self._chunks.is_cut:
            warn(f"the PNG lacks {self._frames.missing()} of the frames that it announces")

    def is_still(self, frame: int) -> bool:
        return frame == 0 and self._frames.starts_with_still

    def patches(self, first: int) -> Iterator[Patch]:
        for number in range(first, len(self._frames.controls)):
            _, width, height, left, top, _, _, disposal, blends = self._frames.controls[
                number
            ].item()
            fits = 0 < width <= self.width - left and 0 < height <= self.height - top
            if not fits or disposal >= len(_DISPOSALS) or blends > 1:
                raise DecodeError(
                    f"damaged PNG: the header of frame {number} has impossible values"
                )
            has_alpha = self.channels % 2 == 0
            draw = functools.partial(self._read, self._frames.pixel_data(number))
            blends = bool(blends and has_alpha and number)  # nothing is under the first
            yield Patch(left, top, width, height, blends, _DISPOSALS[disposal], draw, has_alpha)

    @functools.cached_property
    def _palette(self) -> bytes:
        return self._chunks.joined(b"PLTE", 3 * color_tables.ENTRIES)

    @property
    def _colors(self) -> int:
        return len(self._palette) // 3

    @functools.cached_property
    def _table(self) -> Pixels:
        if self._type == PALETTE:
            if not self._palette or len(self._palette) % 3:
                raise DecodeError("damaged PNG: its palette is missing or cut")
            table, alpha = color_tables.color_table(self._palette), self._key[: self._colors]
            return color_tables.with_alpha(table, alpha) if self._key else table
        table = color_tables.grey_table(self._depth)
        if self._key:
            return color_tables.with_transparent(table, int.from_bytes(self._key))
        return table

    def _passes(self, picture: Pixels) -> Iterator[Pixels]:
        for left, top, step_x, step_y in _PASSES if self._interlace else ((0, 0, 1, 1),):
            if left < picture.shape[1] and top < picture.shape[0]:
                yield picture[top::step_y, left::step_x]

    def _read_pass(self, inflater: Inflater, out: Pixels) -> None:
        height, width, _ = out.shape
        pixel_bits = self._samples * self._depth
        row_bytes = (width * pixel_bits + 7) // 8
        strip_rows = max(1, _STRIP_BYTES // (1 + row_bytes))
        above = np.zeros(row_bytes, np.uint8)
        for top in range(0, height, strip_rows):
            # Each row starts with its filter. What a cut file lacks stays zero.
            rows = np.zeros((min(strip_rows, height - top), 1 + row_bytes), np.uint8)
            if inflater.read_into(rows.ravel().data) < rows.size and not self._chunks.is_cut:
                raise DecodeError(_TOO_LITTLE)
            _kernels.png_unfilter_rows(rows, max(1, pixel_bits // 8), above)
            above = rows[-1, 1:]
            self._write_pixels(rows[:, 1:], out[top : top + strip_rows])

    def _write_pixels(self, rows: Pixels, out: Pixels) -> None:
        if self._type == PALETTE or self._depth < 8:
            largest = _kernels.look_up_indices(rows, self._depth, self._table, out)
            self._largest_index = max(self._largest_index, largest)
            return
        samples = rows.view(f">u{self._depth // 8}").reshape(*out.shape[:2], self._samples)
        copy_samples(samples, out)
        if self._key:
            key, peak = np.frombuffer(self._key, ">u2"), out.dtype.type(2**self.bits - 1)
            for piece in pieces(out):
                out[piece][:, :, -1] = (samples[piece] != key).any(axis=2) * peak

    def fill_still(self, picture: Pixels, options: ReadOptions) -> None:
        self._read(self._chunks.pixel_data(), picture, options)

    def _read(
        self, compressed: Iterable[bytes | memoryview], picture: Pixels, options: ReadOptions
    ) -> None:
        if self._chunks.is_cut:
            self.accept_cut(self._cut, options.partial)
        inflater = Inflater(compressed)
        try:
            for out in self._passes(picture):
                self._read_pass(inflater, out)
            has_more = any(inflater.read(1))  # this also reaches the stream's checksum
        except zlib.error as error:
            raise DecodeError(f"damaged PNG: its pixel data does not inflate ({error})") from None
        if self._type == PALETTE and self._largest_index >= self._colors:
            warn("the PNG uses colours that its palette lacks, which are shown as black")
        if self._chunks.is_cut:
            return
        if has_more:
            warn("the PNG has more pixel data than its header needs")
        elif not inflater.is_finished:
            raise DecodeError(_TOO_LITTLE)
