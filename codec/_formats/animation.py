"""What the writers of GIF, APNG and WebP share: each frame is a patch on the one before."""

import itertools
from collections.abc import Iterable, Iterator
from typing import BinaryIO, ClassVar, NamedTuple

import numpy as np

from codec._base.errors import CodecError
from codec._base.image import Pixels
from codec._formats.frames import Coding, FramesWriter, Timing

_USUAL_DURATION = 100.0  # milliseconds, which browsers give a frame that states none
PLAYS_ONCE = 1  # the loop count in formats that must have one


class Change(NamedTuple):
    left: int
    top: int
    pixels: Pixels  # valid until the next is asked for


def changed_box(changed: Pixels) -> tuple[slice, slice]:
    """The rows and columns around all that is true. No format has an empty frame."""
    rows, columns = (np.flatnonzero(changed.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return slice(0, 1), slice(0, 1)
    return slice(int(rows[0]), int(rows[-1]) + 1), slice(int(columns[0]), int(columns[-1]) + 1)


def differing(frame: Pixels, before: Pixels) -> Pixels:
    """Which pixels do. NumPy is slow to reduce a short last axis."""
    changed: Pixels = frame[:, :, 0] != before[:, :, 0]
    for channel in range(1, frame.shape[2]):
        changed |= frame[:, :, channel] != before[:, :, channel]
    return changed


class AnimationWriter(FramesWriter):
    longest_duration: ClassVar[float]  # in milliseconds
    most_loops: ClassVar[int]

    def write_animation(self, frames: Iterator[Pixels], coding: Coding, file: BinaryIO) -> None:
        raise NotImplementedError

    def durations(self) -> Iterator[float]:
        """Without end."""
        stated = self.timing.durations or (_USUAL_DURATION,)
        return itertools.chain(stated, itertools.repeat(stated[-1]))

    def changes(self, frames: Iterable[Pixels], grid: int = 1) -> Iterator[Change]:
        """The part of each frame that differs from the last, from a multiple of `grid` on."""
        before, interval = None, self.keyframe_interval
        for number, frame in enumerate(frames):
            if before is None or (interval and number % interval == 0):
                yield Change(0, 0, frame)
            else:
                rows, columns = changed_box(differing(frame, before))
                top, left = rows.start // grid * grid, columns.start // grid * grid
                yield Change(left, top, frame[top : rows.stop, left : columns.stop])
            before = frame.copy()

    def _check_timing(self) -> None:
        format, (durations, loop) = self.request.format, (self.timing.durations, self.timing.loop)
        if durations and max(durations) > self.longest_duration:
            raise CodecError(
                f"a {format} frame lasts at most {self.longest_duration:.0f} ms; "
                f"got a duration of {max(durations):.0f}"
            )
        if loop and loop > self.most_loops:
            raise CodecError(f"loop is at most {self.most_loops} in {format}; got {loop}")

    def write(self, frames: Iterator[Pixels], coding: Coding, file: BinaryIO) -> None:
        self._check_timing()
        start = [frame.copy() for frame in itertools.islice(frames, 2)]
        if len(start) == 1 and self.timing == Timing():
            file.write(coding(self.encoder_of(start[0])))
        else:
            self.write_animation(itertools.chain(start, frames), coding, file)
