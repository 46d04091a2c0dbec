"""Writes WebP animations. Pillow's own writer would hold every frame, and merge equal ones."""

import itertools
import struct
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO

from codec._base.image import Pixels
from codec._formats.animation import PLAYS_ONCE, AnimationWriter
from codec._formats.foreign.webp import chunks
from codec._formats.foreign.webp.flags import REPLACES
from codec._formats.frames import Coding
from codec._metadata import NO_METADATA

_GRID = 2  # a frame's place is stated in pairs of pixels
_ANIMATION = struct.Struct("<4xH")  # a transparent background, and how often it plays


class WebpFramesWriter(AnimationWriter):
    longest_duration, most_loops = 2**24 - 2, 2**16 - 1  # rounding may add a millisecond

    def _milliseconds(self) -> Iterator[int]:
        """Rounding the running time, and not each duration, leaves no drift."""
        edges = map(round, itertools.accumulate(self.durations(), initial=0.0))
        return (end - start for start, end in itertools.pairwise(edges))

    def write_animation(self, frames: Iterator[Pixels], coding: Coding, file: BinaryIO) -> None:
        request, plays = self.request, PLAYS_ONCE if self.timing.loop is None else self.timing.loop
        height, width, channels = request.pixels.shape
        file.write(chunks.riff_header(0))
        file.write(chunks.head((width, height), channels % 2 == 0, request.metadata, animated=True))
        file.write(chunks.chunk(b"ANIM", _ANIMATION.pack(plays)))
        changes = self.changes(frames, _GRID)
        for (left, top, part), duration in zip(changes, self._milliseconds(), strict=False):
            still = coding(self.new_encoder(replace(request, pixels=part, metadata=NO_METADATA)))
            place = left // _GRID, top // _GRID, part.shape[1] - 1, part.shape[0] - 1
            header = chunks.three_bytes(*place, duration) + bytes([REPLACES])
            file.write(chunks.chunk(b"ANMF", header + chunks.picture_chunks(still)))
        file.write(chunks.tail(request.metadata))
        header = chunks.riff_header(file.tell() - chunks.FIRST_CHUNK)
        file.seek(0)
        file.write(header)
