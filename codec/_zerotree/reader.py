"""Reads EZW and SPIHT files, cut anywhere after the header."""

from typing import Any

import numpy as np

from codec import _kernels
from codec._container import CdcReader, Cursor
from codec._image import Pixels, sample_type
from codec._limits import Limits
from codec._reader import ReadOptions, scaled
from codec.transforms._filters import LIFTED


class ZerotreeReader(CdcReader):
    embedded = True
    tree_part: str  # what `bit_budget` calls the decisions about whole trees

    def __init__(self, data: bytes, limits: Limits, format: str, cursor: Cursor) -> None:
        super().__init__(data, limits, format, cursor)
        self._coder = _kernels.Zerotree(
            format, self.width, self.height, self.channels, self.parameters
        )

    def native_scale(self, scale: int) -> int:
        # The low band of other filters can be shifted, or far from smooth.
        return 1 if self._coder.taps else min(scale, 1 << self._coder.levels)

    def pixels(self, options: ReadOptions) -> Pixels:
        scale = self.native_scale(options.scale)
        shape = scaled(self.height, scale), scaled(self.width, scale), self.channels
        pixels: Pixels = np.empty(shape, sample_type(self.bits))
        self._coder.decode(
            self.checked_payload(), pixels, self.bits, scale.bit_length() - 1, self.limits
        )
        return pixels

    def payload_budget(self, payload: memoryview) -> dict[str, int]:
        names = ("significance", self.tree_part, "signs", "refinement")
        parts = dict(zip(names, self._coder.count_bits(payload, self.limits), strict=True))
        return parts | {"framing": 8 * len(payload) - sum(parts.values())}

    def details(self) -> dict[str, Any]:
        coder = self._coder
        return {
            "wavelet": f"{coder.taps} taps" if coder.taps else LIFTED[coder.filter],
            "levels": coder.levels,
            "entropy": "raw" if coder.raw else "arithmetic",
            "reversible": coder.lossless,
        } | super().details()


class EzwReader(ZerotreeReader):
    tree_part = "zerotrees"


class SpihtReader(ZerotreeReader):
    tree_part = "sets"
