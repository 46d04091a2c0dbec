"""A layer of a frame that waits to be coded."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from codec import _kernels
from codec._base.image import Pixels
from codec._formats.cdc.hybrid.zoom import Zoom

# As in core/hybrid/encode/tracking.h.
SQUARE = 16
TRACK = np.dtype([("vector", np.int16, 2), ("own", np.float32), ("missed", np.float32)])
_WIDEST_REACH = 6


class Source:
    def __init__(self, number: int, pixels: Pixels, bits: int) -> None:
        self.number, self.pixels, self._bits = number, pixels.copy(), bits
        self._tracks: dict[int, NDArray[Any]] = {}
        self._repeats: dict[int, bool] = {}

    @property
    def squares(self) -> tuple[int, int]:
        """How many there are down and across."""
        height, width, _ = self.pixels.shape
        return -(-height // SQUARE), -(-width // SQUARE)

    def look(self, zoom: Zoom) -> None:
        """Makes it ready for tracks, from and to frames that are looked at alike."""
        self._pyramid = _kernels.HybridPyramid(self.pixels, self._bits, *zoom)

    def tracks_to(self, other: "Source") -> NDArray[Any]:
        """Where each square is in another frame, and how well it is matched there."""
        if other.number not in self._tracks:
            reach = min(1 + abs(self.number - other.number) // 2, _WIDEST_REACH)
            found = np.frombuffer(self._pyramid.track(other._pyramid, reach), TRACK)
            self._tracks[other.number] = found.reshape(self.squares)
        return self._tracks[other.number]

    def repeats(self, other: "Source") -> bool:
        if other.number not in self._repeats:
            self._repeats[other.number] = np.array_equal(self.pixels, other.pixels)
        return self._repeats[other.number]
