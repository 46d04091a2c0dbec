"""What a format provides in order to hold frames."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import BinaryIO, ClassVar, TypeAlias

from codec._base.image import Pixels
from codec._formats.encoder import Encoder, Request

# What rate control asks of each picture's encoder, such as ``lambda e: e.at_quality(80)``.
Coding: TypeAlias = Callable[[Encoder], bytes]


@dataclass(frozen=True)
class Timing:
    """How frames are played."""

    # In milliseconds. The last holds for all the frames that follow.
    durations: tuple[float, ...] | None = None
    loop: int | None = None  # as in `Info`

    def duration_of(self, frame: int) -> float | None:
        return self.durations[min(frame, len(self.durations) - 1)] if self.durations else None

    def durations_of(self, count: int) -> tuple[float, ...] | None:
        if not self.durations:
            return None
        return self.durations[:count] + self.durations[-1:] * (count - len(self.durations))


@dataclass
class FramesWriter:
    """Writes equal pictures as one file, as often as rate control asks."""

    holds_timing: ClassVar[bool] = True

    request: Request  # with the pixels of the first frame
    new_encoder: Callable[[Request], Encoder]  # the format's own, with the user's options
    timing: Timing
    keyframe_interval: int | None  # a format that predicts no frame has nothing to do for it

    def encoder_of(self, pixels: Pixels) -> Encoder:
        """The encoder of a frame. That of the first tells rate control what the format offers."""
        return self.new_encoder(replace(self.request, pixels=pixels))

    def kept(self, count: int) -> Sequence[int]:
        """Which of so many frames the file gets."""
        return range(count)

    def write(self, frames: Iterator[Pixels], coding: Coding, file: BinaryIO) -> None:
        """Write all of at least one frame to an empty, seekable file, and hold few in memory.

        The frames are as `Request.pixels`. The memory of each may be used again for the next.
        """
        raise NotImplementedError
