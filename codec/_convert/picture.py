"""A picture on its way from one file to another."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from codec._base.image import Pixels, as_samples, rescale, to_signed
from codec._formats.frames import Timing
from codec._metadata import Metadata


@dataclass(frozen=True)
class Picture:
    """Only the first frame is in memory. The others are decoded again for each use."""

    pixels: Pixels  # (H, W, C)
    bits: int
    source_bits: int  # before any rescaling
    metadata: Metadata
    bands: bool = False  # as in `encode`
    extras: tuple[str, ...] = ()  # what else the source holds, as `Reader.extras` names it
    nodata: int | None = None  # as the source names it, if its samples are unchanged
    count: int = 1  # of frames
    later_frames: Callable[[], Iterator[Pixels]] = lambda: iter(())
    timing: Timing = field(default_factory=Timing)

    @property
    def has_alpha(self) -> bool:
        return self.pixels.shape[2] in (2, 4) and not self.bands

    @property
    def signed(self) -> bool:
        return self.pixels.dtype.kind == "i"

    def can_hold(self, value: int) -> bool:
        lowest = -(1 << self.bits - 1) if self.signed else 0
        return lowest <= value < lowest + (1 << self.bits)

    def frames(self) -> Iterator[Pixels]:
        return itertools.chain([self.pixels], self.later_frames())

    def mapped(self, change: Callable[[Pixels], Pixels], **fields: Any) -> "Picture":
        """With the same change to every frame."""
        return replace(
            self,
            pixels=change(self.pixels),
            later_frames=lambda: map(change, self.later_frames()),
            **fields,
        )

    def at_depth(self, bits: int) -> "Picture":
        assert not self.signed
        return self.mapped(lambda frame: rescale(frame, self.bits, bits), bits=bits, nodata=None)

    def using(self, bits: int) -> "Picture":
        """The same samples, which are said to use so many bits."""

        def checked(frame: Pixels) -> Pixels:
            samples, _, signed = as_samples(frame, bits, may_be_signed=True)
            return to_signed(samples, bits) if signed else samples

        return self.mapped(checked, bits=bits, source_bits=bits)

    def equals(self, other: "Picture") -> bool:
        """Whether all their samples are the same."""
        alike = (self.bits, self.count) == (other.bits, other.count)
        return alike and all(map(np.array_equal, self.frames(), other.frames()))
