"""Reads JPEG 2000 and HTJ2K: JP2, JPH and baseline JPX files, and bare codestreams."""

import functools
import math
from typing import Any

import numpy as np

from codec._base.errors import warn
from codec._base.file_view import FileView
from codec._base.image import Pixels, sample_type
from codec._base.limits import Limits, check_memory, check_pixels, metadata_allowance
from codec._formats.jpeg2000 import details, layout
from codec._formats.jpeg2000.channels import Channel, read_meaning
from codec._formats.jpeg2000.grid import Grid
from codec._formats.jpeg2000.metadata import extras_of, payload_spans, read_metadata
from codec._formats.jpeg2000.parts import Parts
from codec._formats.pieces import pieces
from codec._formats.reader import Reader, ReadOptions, scaled
from codec._formats.to_rgb import convert_luma_chroma, rgb_from_inks, straighten
from codec._metadata import EXIF_PREFIX, Metadata
from codec._metadata.orientation import read_orientation

_INKS = 4


class Jpeg2000Reader(Reader):
    least_factor_left = 4  # a low band aliases more than a mean does, above all a lossless one
    reduces_to_corners = True

    def __init__(self, data: bytes | FileView, limits: Limits) -> None:
        super().__init__(b"", limits)
        self.parts = parts = Parts(data, limits)
        self._meaning = meaning = read_meaning(parts)
        self._grid = grid = Grid(parts, meaning)
        self.format = "htj2k" if parts.stream.is_ht else "jpeg2000"
        self.width, self.height = grid.width, grid.height
        self.bits, self.signed = grid.bits, grid.signed
        self._shown = [*meaning.colors, meaning.alpha] if meaning.alpha else meaning.colors
        self.channels = len(self._shown or meaning.channels)
        if len(self._shown) < len(meaning.channels):
            self.bands = len(meaning.channels)
        if len(meaning.colors) == _INKS:
            self.own_mode, self.channels = "CMYK", self.channels - 1
        elif meaning.colors and meaning.space.luma_chroma:
            self.own_mode = "YCbCr"
        self._check_header()

    def _check_header(self) -> None:
        """The codestream has the last word."""
        header = self.parts.body(b"ihdr", layout.IMAGE_HEADER.size) or b""
        if len(header) == layout.IMAGE_HEADER.size:
            height, width = layout.IMAGE_HEADER.unpack(header)[:2]
            stream = self.parts.stream
            if (width, height) not in ((stream.width, stream.height), (self.width, self.height)):
                warn(
                    f"the JP2 header says {width}x{height} pixels, and the codestream "
                    f"{self.width}x{self.height}; the file may be damaged"
                )

    def metadata(self) -> Metadata:
        return read_metadata(self.parts, self._meaning.space)

    def orientation(self) -> int:
        if not (span := payload_spans(self.parts).get("exif")):
            return 1
        exif = self.parts.read(span, metadata_allowance(self.limits))
        return read_orientation(exif.removeprefix(EXIF_PREFIX))

    def extras(self) -> tuple[str, ...]:
        return extras_of(self.parts)

    def bit_budget(self) -> dict[str, int]:
        return details.bit_budget(self.parts, self._meaning)

    def details(self) -> dict[str, Any]:
        return details.describe(self.parts, self._meaning)

    def channels_in(self, mode: str | None) -> int:
        return len(self._meaning.channels) if mode == "bands" else super().channels_in(mode)

    def pixels_to_decode(self, window: int) -> int:
        return window

    @functools.cached_property
    def _most_halvings(self) -> int:
        # A low band is not weighted by alpha, so hidden colours would show in it. That of indices
        # means nothing.
        meaning = self._meaning
        is_indexed = any(channel.column is not None for channel in meaning.channels)
        if is_indexed or (self.has_alpha() and not meaning.premultiplied):
            return 0
        halvings = self.parts.stream.max_halvings()
        while not self._grid.has_samples(halvings):
            halvings -= 1
        return halvings

    def native_scale(self, scale: int) -> int:
        return 1 if scale == 1 else min(scale, 1 << self._most_halvings)

    def quickest_scale(self, options: ReadOptions) -> int:
        """Of those at which the first pixel keeps its place, in spite of an offset."""
        return math.gcd(1 << self._most_halvings, self._grid.left, self._grid.top)

    def _to_decode(self, mode: str | None) -> list[Channel]:
        if mode == "bands" or not self._shown:
            return self._meaning.channels
        return self._meaning.colors if mode in ("CMYK", "YCbCr") else self._shown

    def _fill(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        """With the channels of `_to_decode`. Inks stay as they are."""
        meaning, mode = self._meaning, options.mode
        check_pixels(self.limits, out.shape[1], out.shape[0])
        if not meaning.space.colors:
            warn(f"the file's colour space ({meaning.space.name}) is not converted to RGB")
        halvings = self.native_scale(options.scale).bit_length() - 1
        self._grid.fill(out, self._to_decode(mode), (left, top), halvings, options)
        if mode in ("bands", "CMYK", "YCbCr") or not self._shown:
            return
        if meaning.space.luma_chroma:
            convert_luma_chroma(out, self.bits, meaning.space.luma_chroma)
        if meaning.premultiplied:
            straighten(out, self.bits)

    def _shows_inks_as_rgb(self, mode: str | None) -> bool:
        return self.own_mode == "CMYK" and mode not in ("bands", "CMYK")

    def window(self, rows: slice, columns: slice, options: ReadOptions) -> Pixels:
        scale, channels = self.native_scale(options.scale), len(self._to_decode(options.mode))
        beyond = int(scale == options.scale)  # see `reduces_to_corners`
        top, bottom, _ = rows.indices(scaled(self.height, scale) + beyond)
        left, right, _ = columns.indices(scaled(self.width, scale) + beyond)
        check_memory(self.limits, (bottom - top) * (right - left) * channels << (self.bits > 8))
        pixels: Pixels = np.empty((bottom - top, right - left, channels), sample_type(self.bits))
        self._fill(pixels, left, top, options)
        if not self._shows_inks_as_rgb(options.mode):
            return pixels
        for piece in pieces(pixels):  # the colours go just before any alpha
            pixels[piece][:, :, 1:_INKS] = rgb_from_inks(pixels[piece][:, :, :_INKS], self.bits)
        return pixels[:, :, 1:]

    def read_into(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        as_decoded = (
            out.shape[2] == len(self._to_decode(options.mode))
            and self.native_scale(options.scale) == options.scale
            and not self._shows_inks_as_rgb(options.mode)
        )
        if as_decoded and out.flags.c_contiguous and out.flags.aligned:
            check_memory(self.limits, out.nbytes)
            self._fill(out, left, top, options)
        else:
            super().read_into(out, left, top, options)
