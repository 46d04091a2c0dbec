"""Reads wavelet files."""

import numpy as np

from codec import _kernels
from codec._container import CdcReader
from codec._image import Pixels, sample_type
from codec._reader import ReadOptions, reduce, scaled
from codec._wavelet.models import FILE_NAMES, LOSSLESS, model_tables

# Part of core/wavelet/decode.h. Level 1 is the finest.
_PARTS = ("parameters", "masking", "alpha", "low band", *(f"level {n}" for n in range(1, 9)))


class WaveletReader(CdcReader):
    models = tuple(range(len(FILE_NAMES)))

    def native_scale(self, scale: int) -> int:
        return scale

    def _allocate(self, scale: int) -> Pixels:
        shape = scaled(self.height, scale), scaled(self.width, scale), self.channels
        return np.empty(shape, sample_type(self.bits))

    def _decode(
        self, payload: memoryview, halvings: int, threads: int
    ) -> tuple[Pixels, int, list[int]]:
        shape = self.height, self.width, self.channels
        models = model_tables(self.model), model_tables(LOSSLESS)
        return _kernels.wavelet_decode(
            payload,
            *models,
            shape,
            self.bits,
            self.is_cut(),
            halvings,
            self._allocate,
            self.limits,
            threads,
        )

    def pixels(self, options: ReadOptions) -> Pixels:
        payload = self.checked_payload(options.partial)
        pixels, skipped, _ = self._decode(payload, options.scale.bit_length() - 1, options.threads)
        rest = options.scale >> skipped
        return reduce(pixels, rest) if rest > 1 else pixels

    def payload_budget(self, payload: memoryview) -> dict[str, int]:
        parts = dict(zip(_PARTS, self._decode(payload, 0, 0)[2], strict=True))
        parts["parameters"] += 8 * len(payload) - sum(
            parts.values()
        )  # the streams' lengths and ends
        return parts
