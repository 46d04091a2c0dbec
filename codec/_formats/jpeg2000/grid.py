"""Decodes channels onto the one grid of pixels, whatever their steps, depths and palettes."""

import math
from typing import NamedTuple

import numpy as np

from codec._base.errors import DecodeError
from codec._base.image import Pixels, rescale, sample_type
from codec._base.limits import check_peak
from codec._formats.jpeg2000.channels import DEEPEST, Channel, Meaning
from codec._formats.jpeg2000.parts import Parts
from codec._formats.pieces import pieces
from codec._formats.reader import ReadOptions, scaled


class _Axis(NamedTuple):
    """Which samples of a component the pixels of a window take, across or down."""

    origin: int  # of the window, in pixels from the reference grid's own corner
    step: int  # pixels for each sample
    start: int  # of the component, in samples from that corner
    length: int  # of the component

    def sample(self, pixel: int) -> int:
        """With an offset, the pixels at either end may lie beyond the samples."""
        return min(max((self.origin + pixel) // self.step - self.start, 0), self.length - 1)

    def samples(self, pixels: slice) -> slice:
        """Those of some pixels, counted from the sample of the window's first."""
        first = self.sample(0)
        return slice(self.sample(pixels.start) - first, self.sample(pixels.stop - 1) + 1 - first)

    def spread(self, samples: Pixels, pixels: slice, axis: int) -> Pixels:
        """Repeat the `samples` of some pixels, so that each has one."""
        if self.step == 1 and samples.shape[axis] == pixels.stop - pixels.start:
            return samples
        places = (self.origin + np.arange(pixels.start, pixels.stop)) // self.step - self.start
        spread: Pixels = samples.take(places - self.sample(pixels.start), axis, mode="clip")
        return spread


class _Plane(NamedTuple):
    samples: Pixels
    across: _Axis
    down: _Axis

    def at(self, rows: slice, columns: slice) -> Pixels:
        part = self.samples[self.down.samples(rows), self.across.samples(columns), 0]
        return self.down.spread(self.across.spread(part, columns, 1), rows, 0)


def _common_type(meaning: Meaning) -> tuple[int, bool]:
    """Bits and sign. Colours are stretched to the deepest; bands keep their values."""
    channels = meaning.channels
    if meaning.colors:
        return max(each.bits for each in channels), all(each.signed for each in channels)
    signed = any(each.signed for each in channels)
    bits = max(each.bits + (signed and not each.signed) for each in channels)
    if bits > DEEPEST:
        raise DecodeError(
            "no one type holds the file's signed and unsigned components; "
            "codec.jpeg2000.read_components gives each"
        )
    return bits, signed


class Grid:
    def __init__(self, parts: Parts, meaning: Meaning) -> None:
        self._stream = stream = parts.stream
        self._components = components = stream.components
        self._limits, self._keeps_values = parts.limits, not meaning.colors
        self.bits, self.signed = _common_type(meaning)
        # A pixel is the largest square of the reference grid that divides all steps (I.5.3.1.1).
        self._unit = unit = math.gcd(*(step for each in components for step in each[2:]))
        self.left, self.top = scaled(stream.left, unit), scaled(stream.top, unit)
        self.width = scaled(stream.left + stream.width, unit) - self.left
        self.height = scaled(stream.top + stream.height, unit) - self.top
        if not self.has_samples(0):
            raise DecodeError(
                "a component of the JPEG 2000 file has no samples; "
                "codec.jpeg2000.read_components gives the others"
            )

    def has_samples(self, halvings: int) -> bool:
        """Whether every component has. Only an offset can leave one without."""
        if not (self.left or self.top):
            return True
        areas = (self._stream.area(number, halvings) for number in range(len(self._components)))
        return all(width and height for _, _, width, height in areas)

    def _are_as_stored(self, channels: list[Channel]) -> bool:
        stored = self.bits, self.signed, self._unit, self._unit
        return all(
            component == number and column is None and self._components[number] == stored
            for number, (component, _, _, column) in enumerate(channels)
        )

    def _plane(self, component: int, out: Pixels, left: int, top: int, halvings: int) -> _Plane:
        bits, _, step_x, step_y = self._components[component]
        x, y, width, height = self._stream.area(component, halvings)
        across = _Axis(scaled(self.left, 1 << halvings) + left, step_x // self._unit, x, width)
        down = _Axis(scaled(self.top, 1 << halvings) + top, step_y // self._unit, y, height)
        rows = down.sample(out.shape[0] - 1) + 1 - down.sample(0)
        columns = across.sample(out.shape[1] - 1) + 1 - across.sample(0)
        return _Plane(np.empty((rows, columns, 1), sample_type(bits)), across, down)

    def _in_common_type(self, samples: Pixels, channel: Channel) -> Pixels:
        if channel.column is not None:
            bits, signed, _, _ = self._components[channel.component]
            indices = samples.astype(np.int32) - (1 << bits - 1) if signed else samples
            samples = channel.column.take(indices, mode="clip")
        if not self._keeps_values:
            return rescale(samples, channel.bits, self.bits)
        zero = (self.signed << self.bits - 1) - (channel.signed << channel.bits - 1)
        return samples.astype(sample_type(self.bits)) + zero

    def fill(
        self,
        out: Pixels,
        channels: list[Channel],
        corner: tuple[int, int],
        halvings: int,
        options: ReadOptions,
    ) -> None:
        """Fill a contiguous window, whose left and top are `corner`. Coarser samples repeat."""
        (left, top), settings = corner, (halvings, options.threads, options.partial)
        _, _, width, height = self._stream.area(0, halvings)
        is_covered = left + out.shape[1] <= width and top + out.shape[0] <= height
        if is_covered and self._are_as_stored(channels):
            self._stream.decode([(0, out, left, top)], *settings)
            return
        used = sorted({channel.component for channel in channels})
        planes = {number: self._plane(number, out, left, top, halvings) for number in used}
        planes_bytes = sum(plane.samples.nbytes for plane in planes.values())
        check_peak(self._limits, out.nbytes + planes_bytes, "the JPEG 2000 components")
        windows = [
            (number, samples, across.sample(0), down.sample(0))
            for number, (samples, across, down) in planes.items()
        ]
        self._stream.decode(windows, *settings)
        for rows, columns in pieces(out):
            for number, channel in enumerate(channels):
                samples = planes[channel.component].at(rows, columns)
                out[rows, columns, number] = self._in_common_type(samples, channel)
