"""Writes animated PNG (PNG, third edition, section 11.3.6)."""

import itertools
import struct
from collections.abc import Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import BinaryIO

import numpy as np

from codec._base.image import Pixels
from codec._formats.animation import PLAYS_ONCE, AnimationWriter
from codec._formats.frames import Coding
from codec._formats.png import chunks
from codec._formats.png.compress import Samples
from codec._formats.png.encoder import PngEncoder
from codec._formats.png.frames import ANIMATION
from codec._formats.png.indexed import plain_palette_layout
from codec._formats.png.layout import COLOR_TYPES, Layout
from codec._formats.spool import Spool, spool_for
from codec._metadata import Metadata
from codec._palette.colors import MAX_COLORS, as_color, luma_order, packed, unpacked
from codec._palette.frames import SharedPalette, exact_indices, few_colors

# The sequence number, size, place and delay. The last two zeros keep the frame and replace pixels.
_CONTROL = struct.Struct(">5IHHxx")
_MOST_TICKS = 2**16 - 1
_SAMPLE_FRAMES, _SAMPLE_PIXELS = 32, 2**23  # that a palette is designed from


def _delay(milliseconds: float) -> tuple[int, int]:
    """As a fraction of seconds whose parts have 16 bits."""
    seconds = Fraction(milliseconds) / 1000
    nearest = seconds.limit_denominator(int(_MOST_TICKS / max(1.0, milliseconds / 1000)))
    return nearest.numerator, nearest.denominator


def _telling_colors(frames: Iterable[Pixels]) -> list[int]:
    """Packed colours that a sample must have: all if they are few, and the extremes of alpha."""
    colors: set[int] = set()
    extremes: dict[int, int] = {}
    for frame in frames:
        if len(colors) <= MAX_COLORS:
            own = few_colors(frame) or np.unique(packed(frame))[: MAX_COLORS + 1].tolist()
            colors.update(own)
        if frame.shape[2] == 4:
            pixels = frame.reshape(-1, 4)
            for pixel in pixels[[pixels[:, 3].argmin(), pixels[:, 3].argmax()]]:
                extremes.setdefault(int(pixel[3]), int(packed(pixel)))
    return sorted(colors | {extremes[pick(extremes)] for pick in (min, max) if extremes})


class PngFramesWriter(AnimationWriter):
    longest_duration, most_loops = 1000 * _MOST_TICKS, 2**31 - 1

    def _write(
        self, frames: Iterable[Pixels], layout: Layout, head: tuple[Metadata, int], file: BinaryIO
    ) -> None:
        """`frames` are samples in the `layout`. `head` is the metadata, and the bits for sBIT."""
        request, (metadata, source_bits) = self.request, head
        height, width, _ = request.pixels.shape
        file.write(chunks.head(width, height, layout.depth, layout.color_type, metadata))
        if source_bits:
            file.write(layout.significant_bits([source_bits], source_bits))
        file.write(layout.tables())
        count_at = file.tell()
        file.write(chunks.chunk(b"acTL", bytes(ANIMATION.size)))
        sequence, count = itertools.count(), 0
        for (left, top, part), duration in zip(
            self.changes(frames), self.durations(), strict=False
        ):
            place = part.shape[1], part.shape[0], left, top
            control = _CONTROL.pack(next(sequence), *place, *_delay(duration))
            file.write(chunks.chunk(b"fcTL", control))
            patch = replace(layout, samples=Samples(part, layout.depth))
            stream = patch.compress(request.effort, request.threads)
            for at in range(0, len(stream), chunks.LONGEST_BODY):
                kind, number = (b"fdAT", next(sequence).to_bytes(4)) if count else (b"IDAT", b"")
                file.write(chunks.chunk(kind, number + stream[at : at + chunks.LONGEST_BODY]))
            count += 1
        file.write(chunks.chunk(b"IEND", b""))
        file.seek(count_at)
        plays = PLAYS_ONCE if self.timing.loop is None else self.timing.loop
        file.write(chunks.chunk(b"acTL", ANIMATION.pack(count, plays)))

    def _write_indices(
        self, frames: Iterable[Pixels], palette: Pixels, head: tuple[Metadata, int], file: BinaryIO
    ) -> None:
        layout = plain_palette_layout(self.request.pixels[:, :, 0], palette)
        self._write((indices[:, :, None] for indices in frames), layout, head, file)

    def _write_exact(
        self, frames: Iterator[Pixels], spool: Spool, encoder: PngEncoder, file: BinaryIO
    ) -> None:
        """Frames wait in the spool for as long as one palette might hold them all."""
        request, head = self.request, (self.request.metadata, encoder.source_bits)
        channels = request.pixels.shape[2]
        colors: set[int] | None = set() if request.bits == 8 and channels >= 3 else None
        while colors is not None and (frame := next(frames, None)) is not None:
            spool.extend([frame])
            own = few_colors(frame)
            colors = colors | own if own and len(colors | own) <= MAX_COLORS else None
        if colors is None:
            samples = Samples(request.pixels, 8 * request.pixels.itemsize)
            layout = Layout(samples, COLOR_TYPES[channels])
            self._write(itertools.chain(spool, frames), layout, head, file)
            return
        palette = unpacked(np.array(sorted(colors), np.uint32))[:, :channels]
        palette = palette[luma_order(palette)]
        indices = (np.asarray(exact_indices(frame, palette)) for frame in spool)
        self._write_indices(indices, palette, head, file)

    def _sample(self, spool: Spool) -> Pixels:
        """Frames from all along, one under the other, and then rows of the telling colours."""
        (height, width, _), bits = self.request.pixels.shape, self.request.bits
        count = min(len(spool), _SAMPLE_FRAMES, max(1, _SAMPLE_PIXELS // (height * width)))
        chosen = (len(spool) * (2 * number + 1) // (2 * count) for number in range(count))
        parts = [as_color(spool[index], bits) for index in chosen]
        if count < len(spool):
            colors = np.array(_telling_colors(as_color(frame, bits) for frame in spool), np.uint32)
            rows = unpacked(np.resize(colors, (-(-len(colors) // width), width)))
            parts.append(rows[:, :, : parts[0].shape[2]])
        return np.concatenate(parts)

    def _write_quantized(
        self, spool: Spool, encoder: PngEncoder, coding: Coding, file: BinaryIO
    ) -> None:
        """The format has one palette for all frames."""
        sample = self._sample(spool)
        settings = encoder.settings_for(coding, sample)
        assert settings is not None
        shared = SharedPalette(sample, settings)
        indices = shared.indices(as_color(frame, self.request.bits) for frame in spool)
        self._write_indices(indices, shared.colors, (encoder.metadata, 0), file)

    def write_animation(self, frames: Iterator[Pixels], coding: Coding, file: BinaryIO) -> None:
        corner = self.encoder_of(self.request.pixels[:1, :1])
        assert isinstance(corner, PngEncoder)
        with spool_for(self.request.pixels) as spool:
            if corner.settings_for(coding) is None:
                self._write_exact(frames, spool, corner, file)
            else:
                spool.extend(frames)
                self._write_quantized(spool, corner, coding, file)
