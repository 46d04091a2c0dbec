"""Reads PNG files."""

import zlib

import numpy as np
import PIL.Image

from codec._errors import DecodeError, TruncatedError, warn
from codec._image import Pixels
from codec._limits import Limits, check_pixels
from codec._metadata import Metadata
from codec._png import chunks
from codec._png.chunks import GREY, GREY_ALPHA, PALETTE, RGB, RGBA
from codec._reader import Reader, ReadOptions

# Colour type: samples per pixel, bit depths.
_LAYOUTS = {
    GREY: (1, (1, 2, 4, 8, 16)),
    RGB: (3, (8, 16)),
    PALETTE: (1, (1, 2, 4, 8)),
    GREY_ALPHA: (2, (8, 16)),
    RGBA: (4, (8, 16)),
}
# The Pillow mode whose pixels have this many bytes.
_MODES = {1: "P", 2: "LA", 3: "RGB", 4: "RGBA"}
# Adam7: the first column, first row, column step and row step of each pass.
_PASSES = (
    (0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)
)  # fmt: skip


class PngReader(Reader):
    format = "png"

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        self._chunks: list[tuple[bytes, memoryview]] = []
        self._cut: TruncatedError | None = None
        try:
            self._chunks.extend(chunks.read_chunks(data))
        except TruncatedError as error:
            if not self._chunks:
                raise
            self._cut = error
        if not self._chunks or self._chunks[0][0] != b"IHDR" or len(self._chunks[0][1]) != 13:
            raise DecodeError("damaged PNG: it does not start with a header chunk")
        header = chunks.HEADER.unpack(self._chunks[0][1])
        self.width, self.height, self._depth, self._type, method, filters, self._interlace = header
        self._samples, depths = _LAYOUTS.get(self._type, (0, ()))
        empty = not self.width or not self.height
        if empty or self._depth not in depths or method or filters or self._interlace > 1:
            raise DecodeError("damaged PNG: its header, at byte 8, has impossible values")
        check_pixels(limits, self.width, self.height)
        self._key = self._body(b"tRNS") if self._type in (GREY, RGB, PALETTE) else b""
        if self._type != PALETTE and len(self._key) != 2 * self._samples:
            self._key = b""
        self.channels = (3 if self._type == PALETTE else self._samples) + bool(self._key)
        self.bits = max(self._depth, 8)

    def _body(self, wanted: bytes) -> bytes:
        return b"".join(body for kind, body in self._chunks if kind == wanted)

    def metadata(self) -> Metadata:
        return chunks.read_metadata(self._chunks)

    def has_more_frames(self) -> bool:
        return int.from_bytes(self._body(b"acTL")[:4]) > 1

    def _filtered_size(self) -> int:
        size = 0
        for left, top, step_x, step_y in _PASSES if self._interlace else ((0, 0, 1, 1),):
            if columns := len(range(left, self.width, step_x)):
                row = 1 + (columns * self._samples * self._depth + 7) // 8
                size += row * len(range(top, self.height, step_y))
        return size

    def _inflate(self, partial: bool) -> bytes:
        """The filtered rows. Pillow would stop at the last one, short of zlib's checksum."""
        deflated, size = self._body(b"IDAT"), self._filtered_size()
        if self._cut:
            whole = len(chunks.SIGNATURE) + sum(12 + len(body) for _, body in self._chunks)
            if self.data[whole + 4 : whole + 8] == b"IDAT":
                deflated += self.data[whole + 8 :]
        inflater = zlib.decompressobj()
        try:
            rows = inflater.decompress(deflated, size + 1)
        except zlib.error as error:
            raise DecodeError(f"damaged PNG: its pixel data does not inflate ({error})") from None
        if self._cut:
            self.accept_cut(self._cut, partial)
        elif len(rows) < size or (len(rows) == size and not inflater.eof):
            raise DecodeError("damaged PNG: it has less pixel data than its header needs")
        elif len(rows) > size:
            warn("the PNG has more pixel data than its header needs")
        return rows[:size].ljust(size, b"\0")

    def _unfilter(self, stored: bytes, mode: str, layout: str) -> Pixels:
        size = (self.width, self.height)
        try:
            image = PIL.Image.frombytes(mode, size, stored, "zip", layout, self._interlace)
        except (OSError, ValueError) as error:
            raise DecodeError(f"damaged PNG: {error}") from None
        return np.asarray(image).reshape(self.height, self.width, -1)

    def _read_samples(self, partial: bool) -> Pixels:
        stored = zlib.compress(self._inflate(partial), 0)
        if self._depth < 8:
            return self._unfilter(stored, "P", f"P;{self._depth}")
        if mode := _MODES.get(self._samples * self._depth // 8):
            samples = self._unfilter(stored, mode, mode)
            return samples.view(">u2").astype(np.uint16) if self._depth == 16 else samples
        # Pillow keeps one byte of each 16-bit colour sample, so it is asked for each in turn.
        mode = _MODES[self._samples]
        high, low = (self._unfilter(stored, mode, f"{mode};16{order}") for order in "BL")
        return np.asarray(high.astype(np.uint16) << 8 | low)

    def _look_up(self, indices: Pixels) -> Pixels:
        body = self._body(b"PLTE")
        if len(body) % 3 or indices.max() >= len(body) // 3:
            raise DecodeError("damaged PNG: it uses colours that its palette lacks")
        palette = np.frombuffer(body, np.uint8).reshape(-1, 3)
        if self._key:
            alpha = self._key.ljust(len(palette), b"\xff")[: len(palette)]
            palette = np.column_stack([palette, np.frombuffer(alpha, np.uint8)])
        return np.take(palette, indices, axis=0)

    def pixels(self, options: ReadOptions) -> Pixels:
        samples = self._read_samples(options.partial)
        if self._type == PALETTE:
            return self._look_up(samples[:, :, 0])
        pixels = samples * np.uint8(255 // (2**self._depth - 1)) if self._depth < 8 else samples
        if self._key:
            visible = (samples != np.frombuffer(self._key, ">u2")).any(axis=2)
            pixels = np.dstack([pixels, visible * pixels.dtype.type(2**self.bits - 1)])
        return pixels
