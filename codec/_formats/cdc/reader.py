"""Reads .cdc files. The core knows their coders and models: see core/cdc."""

import itertools
from typing import Any

import numpy as np

from codec import _kernels
from codec._base.file_view import FileView
from codec._base.image import Pixels, sample_type
from codec._base.limits import WORK_FACTOR, Limits, check_memory
from codec._formats.cdc.container import SMALL_PIXELS
from codec._formats.cdc.timing import unpack_durations, unpack_loop
from codec._formats.reader import Reader, ReadOptions, scaled
from codec._metadata import NO_METADATA, Metadata
from codec._metadata.orientation import read_orientation
from codec._metadata.packing import EXIF, unpack_metadata
from codec._metadata.records import EXIF_PREFIX

_BYTES_PER_ROW = 1000  # of the table of frames, as it is printed


class CdcReader(Reader):
    least_factor_left = 4  # a low band aliases more than a mean does, above all a lossless one

    def __init__(self, data: bytes | FileView, limits: Limits) -> None:
        super().__init__(b"", limits)
        self._file = file = _kernels.CdcFile(data, limits)
        self.format, self.width, self.height = file.format, file.width, file.height
        self.channels, self.bits, self.signed = file.channels, file.bits, file.is_signed
        self.bands = file.channels if file.has_bands else None
        self.conversion_allowance = WORK_FACTOR if file.format == "hybrid" else 1  # clips are long
        self._records, self._frame = file.records(), 0

    def metadata(self) -> Metadata:
        return unpack_metadata(self._records, self.limits) if self._records else NO_METADATA

    def orientation(self) -> int:
        exif = self._records.get(EXIF, b"")
        has_prefix = exif[: len(EXIF_PREFIX)] == EXIF_PREFIX  # which `Metadata` would drop
        return read_orientation(exif[len(EXIF_PREFIX) :] if has_prefix else exif)

    def frame_count(self) -> int:
        return self._file.frames

    def durations(self) -> tuple[float, ...] | None:
        return unpack_durations(self._records, self._file.frames, self.limits)

    def loop(self) -> int | None:
        return unpack_loop(self._records)

    def seek(self, frame: int, options: ReadOptions) -> None:
        self._frame = frame
        self._check(options)

    def frames_to_decode(self, frames: range) -> int:
        if frames.step == 1:
            return len(frames)
        return 1 + sum(
            frame - max(before, self._file.keyframe_of(frame) - 1)
            for before, frame in itertools.pairwise(frames)
        )

    def pixels_to_decode(self, window: int) -> int:
        whole = self.width * self.height
        tile = SMALL_PIXELS if self._file.crops else whole  # a small picture may be one tile
        return min(max(window, tile), whole)

    def _check(self, options: ReadOptions) -> None:
        self._file.check(self._frame, options.partial)

    def native_scale(self, scale: int) -> int:
        # A low band is not weighted by alpha, so hidden colours would show in it.
        return 1 if self.has_alpha() else min(scale, self._file.max_scale())

    def quickest_scale(self, options: ReadOptions) -> int:
        self._check(options)
        # The low band of a zerotree coder lies off the centres of the squares that it stands for.
        return self.native_scale(8) if self.format == "wavelet" else 1

    def _decode(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        halvings = self.native_scale(options.scale).bit_length() - 1
        self._file.decode(out, halvings, options.threads, left, top, self._frame)

    def _size_at(self, options: ReadOptions) -> tuple[int, int]:
        self._check(options)
        scale = self.native_scale(options.scale)
        return scaled(self.height, scale), scaled(self.width, scale)

    def pixels(self, options: ReadOptions) -> Pixels:
        height, width = self._size_at(options)
        return self._window(slice(0, height), slice(0, width), options)

    def _window(self, rows: slice, columns: slice, options: ReadOptions) -> Pixels:
        shape = rows.stop - rows.start, columns.stop - columns.start, self.channels
        check_memory(self.limits, shape[0] * shape[1] * shape[2] << (self.bits > 8))
        pixels: Pixels = np.empty(shape, sample_type(self.bits))
        self._decode(pixels, columns.start, rows.start, options)
        return pixels

    def window(self, rows: slice, columns: slice, options: ReadOptions) -> Pixels:
        if not self._file.crops:
            return self.pixels(options)[rows, columns]
        height, width = self._size_at(options)
        rows, columns = slice(*rows.indices(height)), slice(*columns.indices(width))
        return self._window(rows, columns, options)

    def read_into(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        whole = out.shape[:2] == self._size_at(options)
        as_stored = self.native_scale(options.scale) == options.scale and (
            out.shape[2] == self.channels and out.flags.c_contiguous and out.flags.aligned
        )
        if as_stored and (whole or self._file.crops):
            self._decode(out, left, top, options)
        else:
            super().read_into(out, left, top, options)

    def bit_budget(self) -> dict[str, int]:
        return {name: bits for name, bits in self._file.bit_budget().items() if bits}

    def _frame_details(self, frame: int) -> dict[str, Any]:
        size, is_between = self._file.stored_as(frame)
        kind = "between" if is_between else "predicted"
        if self._file.keyframe_of(frame) == frame or not size:
            kind = "key" if size else "repeated"
        return {"frame": frame, "kind": kind, "bits": 8 * size}

    def details(self) -> dict[str, Any]:
        file = self._file
        details = {"version": file.version, "model": file.model, "bit_budget": self.bit_budget()}
        if file.frames > 1:
            check_memory(self.limits, _BYTES_PER_ROW * file.frames)
            details["by_frame"] = list(map(self._frame_details, range(file.frames)))
        if self.format in ("ezw", "spiht"):
            # Imported here, as it brings the filter tables that decoding does without.
            from codec._formats.cdc.zerotree.details import stream_details

            return stream_details(file) | details
        return details
