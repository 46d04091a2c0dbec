"""Reads a packed JPEG as the file that it unpacks to."""

from typing import Any

from codec import _kernels
from codec._base.image import Pixels
from codec._base.limits import Limits
from codec._formats.encoder import EFFORTS
from codec._formats.jpeg.reader import JpegReader
from codec._formats.reader import ReadOptions

_PLACES = ("first", "second", "third", "fourth")  # by which the core names components


class PackedReader(JpegReader):
    """Until pixels are asked for, `data` has zeros for the picture's own, which is quick."""

    format = "packed"

    def __init__(self, data: bytes, limits: Limits) -> None:
        self._file, self._is_whole = _kernels.CdcFile(data, limits), False
        super().__init__(_kernels.pack_original(self._file, True, 1), limits)

    def read_into(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        if not self._is_whole:
            self.data = _kernels.pack_original(self._file, False, options.threads)
            self._is_whole = True
        super().read_into(out, left, top, options)

    def bit_budget(self) -> dict[str, int]:
        names = {
            f"{place} {kind}": f"{component} {kind}"
            for place, component in zip(_PLACES, self._components.split(), strict=False)
            for kind in ("DC", "AC")
        }
        budget = self._file.bit_budget()
        return {names.get(part, part): bits for part, bits in budget.items() if bits}

    def details(self) -> dict[str, Any]:
        packing = {"effort": EFFORTS[self._file.model], "original_bytes": len(self.data)}
        return packing | super().details()
