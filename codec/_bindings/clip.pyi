from typing import TypeAlias

from codec._base.image import Pixels

# The near and far frames of the past, and then those of the future. Only the first must be there.
HybridAround: TypeAlias = tuple[HybridFrame | None, ...]

class HybridPyramid:
    def __init__(self, pixels: Pixels, bits: int, zoom: int, center: int) -> None: ...
    def track(self, other: HybridPyramid, reach: int) -> bytes:
        """A HybridTrack of core/hybrid/encode/tracking.h for each of its squares."""

class HybridFrame:
    """A decoded frame. `pixels` gives its shape. A keyframe has nothing `around` it, and a repeated
    frame has no payload."""

    def __init__(
        self,
        pixels: Pixels,
        bits: int,
        number: int,
        around: HybridAround | None,
        payload: bytes | None,
        threads: int,
    ) -> None: ...
    def show(self, out: Pixels) -> None:
        """Write its colours."""
