"""Reads dpcm files."""

import numpy as np

from codec import _kernels
from codec._container import CdcReader
from codec._image import Pixels, sample_type
from codec._reader import ReadOptions

# DpcmPart of core/dpcm/dpcm.h.
_PARTS = (
    "parameters",
    "green or grey",
    "red",
    "blue",
    "low bits",
    "repeats",
    "palette",
    "huffman",
    "stored",
    "alpha",
)


class DpcmReader(CdcReader):
    def _decode(self, out: Pixels | None, threads: int) -> Pixels:
        payload = self.checked_payload()
        if out is None:
            self.payload_budget(payload)  # refuses a forged size before it is allocated
            out = np.empty((self.height, self.width, self.channels), sample_type(self.bits))
        _kernels.dpcm_decode(payload, out, self.bits, self.limits, threads)
        return out

    def pixels(self, options: ReadOptions) -> Pixels:
        return self._decode(None, options.threads)

    def read_into(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        whole = options.scale == 1 and out.shape == (self.height, self.width, self.channels)
        if whole and out.flags.c_contiguous and out.flags.aligned:
            self._decode(out, options.threads)
        else:
            super().read_into(out, left, top, options)

    def payload_budget(self, payload: memoryview) -> dict[str, int]:
        sizes = _kernels.dpcm_survey(payload, self.width, self.height, self.channels)
        return {part: 8 * size for part, size in zip(_PARTS, sizes, strict=True)}
