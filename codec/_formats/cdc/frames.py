"""Writes .cdc files of frames or bands."""

import itertools
from collections.abc import Iterator
from dataclasses import replace
from typing import BinaryIO, NamedTuple

import numpy as np

from codec._base.image import Pixels
from codec._formats.cdc import container
from codec._formats.cdc.container import Frame, Layer
from codec._formats.cdc.timing import pack_timing
from codec._formats.encoder import Encoder
from codec._formats.frames import Coding, FramesWriter, Timing
from codec._metadata.packing import pack_metadata

# A group ends at the first keyframe by which it has this many frames or bytes. Smaller groups would
# spend more on their tables than the frames save by sharing a header.
GROUP_FRAMES, GROUP_BYTES = 32, 1 << 22


class Coded(NamedTuple):
    """A `Frame` whose layers are still the byte of a model and a payload."""

    is_key: bool
    layers: list[bytes]
    between: int = 0


class CdcFramesWriter(FramesWriter):
    """For a coder that takes each frame and band by itself."""

    def _layers_of(self, pixels: Pixels) -> Iterator[Pixels]:
        if not self.request.bands:
            return iter([pixels])
        bands = range(pixels.shape[2])
        return (np.ascontiguousarray(pixels[:, :, band, None]) for band in bands)

    def encoder_of(self, pixels: Pixels) -> Encoder:
        layer = next(self._layers_of(pixels)) if pixels.shape[2] > 1 else pixels
        return self.new_encoder(replace(self.request, pixels=layer, bands=False, is_layer=True))

    def code(self, frames: Iterator[Pixels], coding: Coding) -> Iterator[Coded]:
        """The frames in the order in which they are stored."""
        for pixels in frames:
            yield Coded(True, [coding(self.encoder_of(layer)) for layer in self._layers_of(pixels)])

    def _layer(self, data: bytes, striped: bool) -> Layer:
        if not striped:
            return Layer(data[0], memoryview(data)[1:])
        request = self.request
        if request.bands:
            request = replace(request, pixels=request.pixels[:, :, :1])
        return container.striped_layer(request, data[0], data[1:])

    def _frame(self, coded: Coded, striped: bool) -> Frame:
        layers = [self._layer(data, striped) for data in coded.layers]
        return Frame(coded.is_key, layers, coded.between)

    def write(self, frames: Iterator[Pixels], coding: Coding, file: BinaryIO) -> None:
        request, coded = self.request, self.code(frames, coding)
        start = list(itertools.islice(coded, 2))
        is_still = len(start) == 1
        if is_still and not request.bands and self.timing == Timing():
            (data,) = start[0].layers
            file.write(container.wrap(request, data[0], data[1:]))
            return
        records = pack_metadata(request.metadata) | pack_timing(self.timing)
        file.write(container.header_2(request, records))
        # Small frames are read whole, so that a stack is never larger than its frames apart.
        striped = is_still or not container.is_small(request)
        _write_groups((self._frame(each, striped) for each in itertools.chain(start, coded)), file)


def _write_groups(frames: Iterator[Frame], file: BinaryIO) -> None:
    written: list[tuple[int, int]] = []
    held: list[Frame] = []
    held_bytes = 0

    def flush(more: bool) -> None:
        parts = container.group(held, more)
        file.writelines(parts)
        written.append((len(held), sum(map(len, parts))))
        held.clear()

    for frame in frames:
        if frame.is_key and (len(held) >= GROUP_FRAMES or held_bytes >= GROUP_BYTES):
            flush(more=True)
            held_bytes = 0
        held.append(frame)
        held_bytes += sum(len(layer.payload) for layer in frame.layers)
    flush(more=False)
    if len(written) > 1:
        file.write(container.index(written))
