"""What the three block readers share."""

from typing import ClassVar

import numpy as np

from codec import _kernels
from codec._container import CdcReader
from codec._image import Pixels, sample_type
from codec._limits import check_memory
from codec._reader import ReadOptions


class BlockReader(CdcReader):
    # What `bit_budget` calls the method's own parts.
    tables: ClassVar[str] = "parameters"
    patterns: ClassVar[str]

    def _decode(self, payload: memoryview) -> tuple[Pixels, list[int]]:
        dtype = np.dtype(sample_type(self.bits))
        check_memory(self.limits, self.height * self.width * self.channels * dtype.itemsize)
        pixels: Pixels = np.empty((self.height, self.width, self.channels), dtype)
        return pixels, _kernels.decode_blocks(self.format, payload, pixels, self.bits, self.limits)

    def pixels(self, options: ReadOptions) -> Pixels:
        return self._decode(self.checked_payload())[0]

    def payload_budget(self, payload: memoryview) -> dict[str, int]:
        names = (self.tables, "quadtree", "means", self.patterns, "contrasts", "alpha")
        parts = dict(zip(names, self._decode(payload)[1], strict=True))
        return parts | {"framing": 8 * len(payload) - sum(parts.values())}
