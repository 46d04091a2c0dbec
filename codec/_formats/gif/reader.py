"""Reads GIF files. Pillow's decoder undoes the LZW coding."""

import functools
import struct
from array import array
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import PIL.Image

from codec import _kernels
from codec._base.errors import DecodeError, TruncatedError, warn
from codec._base.image import Pixels
from codec._base.limits import Limits, check_memory, check_pixels
from codec._formats import color_tables
from codec._formats.canvas import AnimatedReader, Disposal, Patch, as_durations
from codec._formats.foreign.errors import translated_errors
from codec._formats.foreign.pillow import image_pieces
from codec._formats.gif.extensions import GifMetadata
from codec._formats.reader import ReadOptions
from codec._metadata import Metadata

_SCREEN = struct.Struct("<6xHHBBx")  # width, height, flags, background
_DESCRIPTOR = struct.Struct("<HHHHB")  # left, top, width, height, flags
_HAS_PALETTE, _INTERLACED, _PALETTE_BITS = 0x80, 0x40, 0x07
_GREYS = bytes(level for level in range(256) for _ in "RGB")
_MILLISECONDS = np.float32(10)  # in a unit of delay
# Early versions of the standard had 4 for 3, and browsers still take it so.
_DISPOSALS = {2: Disposal.CLEAR, 3: Disposal.RESTORE, 4: Disposal.RESTORE}
_CONTROL, _CONTROL_BYTES = b"!\xf9", 8  # the extension with which a frame usually starts
_KEEP_ALL = -1  # for Pillow's decoder: no index lets the frame before show through


class _Picture(NamedTuple):
    left: int
    top: int
    width: int
    height: int
    is_interlaced: bool
    palette: bytes
    transparent: int | None
    start: int  # of its coded data

    def table(self) -> Pixels:
        # With no palette, or one that counts up in grey, every index is its own level.
        is_grey = _GREYS.startswith(self.palette)
        table = color_tables.color_table(_GREYS if is_grey else self.palette)
        if self.transparent is None:
            return table
        return color_tables.with_transparent(table, self.transparent)


class GifReader(AnimatedReader):
    format = "gif"
    bits = 8

    def __init__(self, data: bytes, limits: Limits) -> None:
        super().__init__(data, limits)
        self._require(_SCREEN.size)
        screen_width, screen_height, flags, self._background = _SCREEN.unpack_from(data)
        self._global_palette, self._blocks = self._palette_at(_SCREEN.size, flags)
        self._first = first = self._picture_after(self._blocks)
        if not first.width or not first.height:
            raise DecodeError("damaged GIF: its first picture is empty")
        # A first frame that reaches beyond the screen enlarges it, as it does in browsers.
        self.width = max(screen_width, first.left + first.width)
        self.height = max(screen_height, first.top + first.height)
        check_pixels(limits, self.width, self.height)
        self.channels = 3 if first.transparent is None else 4
        self._starts = array("Q", [self._blocks])  # of the frames that have been listed

    def _picture_after(self, at: int) -> _Picture:
        descriptor, transparent = _kernels.gif_preamble(self.data, at)
        if descriptor is None:
            raise DecodeError("damaged GIF: it has no picture")
        self._require(descriptor + _DESCRIPTOR.size)
        left, top, width, height, flags = _DESCRIPTOR.unpack_from(self.data, descriptor)
        palette, start = self._palette_at(descriptor + _DESCRIPTOR.size, flags)
        self._require(start + 1)
        interlaced, palette = bool(flags & _INTERLACED), palette or self._global_palette
        return _Picture(left, top, width, height, interlaced, palette, transparent, start)

    def _require(self, size: int) -> None:
        if len(self.data) < size:
            raise TruncatedError(f"the GIF file ends at byte {len(self.data)}, before its pixels")

    def _palette_at(self, at: int, flags: int) -> tuple[bytes, int]:
        """The palette that `flags` may announce, and its end."""
        end = at + (3 * 2 << (flags & _PALETTE_BITS) if flags & _HAS_PALETTE else 0)
        self._require(end)
        return self.data[at:end], end

    def metadata(self) -> Metadata:
        return GifMetadata(self.data, self.limits).metadata

    def extras(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(GifMetadata(self.data, self.limits).unusable))

    @functools.cached_property
    def _timing(self) -> tuple[Pixels, int | None]:
        delays, loop = _kernels.gif_delays(self.data, self._blocks)
        return np.frombuffer(delays, np.uint16), loop

    def frame_count(self) -> int:
        return len(self._timing[0])

    def durations(self) -> tuple[float, ...] | None:
        delays = self._timing[0]
        return as_durations(delays * _MILLISECONDS) if len(delays) > 1 or delays[0] else None

    def loop(self) -> int | None:
        return self._timing[1]

    def _draw_picture(self, picture: _Picture, out: Pixels, options: ReadOptions) -> None:
        """`out` may be smaller than the picture, and gets its top left corner."""
        check_pixels(self.limits, picture.width, picture.height)
        check_memory(self.limits, picture.width * picture.height)
        indices = PIL.Image.new("L", (picture.width, picture.height), picture.transparent or 0)
        code_bits, codes = self.data[picture.start], memoryview(self.data)[picture.start + 1 :]
        try:
            with translated_errors(self.format):
                indices.frombytes(codes, "gif", code_bits, picture.is_interlaced, _KEEP_ALL)
        except TruncatedError:
            self.accept_cut_pixels(options.partial)
        table = picture.table()
        for piece, part in image_pieces(indices, out):
            _kernels.look_up_indices(np.asarray(part), 8, table, piece)

    def fill_still(self, picture: Pixels, options: ReadOptions) -> None:
        first = self._first
        frame = picture[first.top :, first.left :][: first.height, : first.width]
        if frame.shape != picture.shape:
            picture[0] = self.background(before_first=True)[: self.channels]
            picture[1:] = picture[0]
        self._draw_picture(first, frame, options)

    def background(self, before_first: bool) -> Pixels:
        table = self._first.table()
        if self._first.transparent is not None:
            return np.array(table[self._first.transparent])
        if before_first:
            return np.append(table[0], 255)
        return np.append(color_tables.color_table(self._global_palette)[self._background], 0)

    def patches(self, first: int) -> Iterator[Patch]:
        for number in range(first, self.frame_count()):
            at = self._starts[number]  # frames are listed in order, if not once
            picture = self._picture_after(at)
            if number + 1 == len(self._starts):
                self._starts.append(_kernels.gif_end_of_sub_blocks(self.data, picture.start + 1))
            disposal = _DISPOSALS.get(_kernels.gif_disposal(self.data, at), Disposal.KEEP)
            has_alpha = picture.transparent is not None
            draw = functools.partial(self._draw_picture, picture)
            yield Patch(*picture[:4], has_alpha, disposal, draw, has_alpha)

    def _check_end(self, last: int, partial: bool) -> None:
        """A cut between two frames leaves a file whose frames are all whole."""
        next(self.patches(last))  # which notes where it ends
        rest = self.data[self._starts[last + 1] :][: _CONTROL_BYTES + 1]
        has_begun = rest == b"!" or rest.startswith((b",", _CONTROL))
        if has_begun and rest[_CONTROL_BYTES:] != b";":
            self.accept_cut(f"the GIF file ends inside frame {last + 1}", partial)
        elif last and not rest and self._starts[last + 1] <= len(self.data):
            warn("the GIF file ends without its last byte, so further frames may be missing")

    def seek(self, frame: int, options: ReadOptions) -> None:
        super().seek(frame, options)
        if frame == self.frame_count() - 1:
            self._check_end(frame, options.partial)
