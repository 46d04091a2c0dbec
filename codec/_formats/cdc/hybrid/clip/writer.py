"""Writes frames and bands with the hybrid coder."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from codec import _kernels
from codec._base.image import Pixels
from codec._formats.cdc.dpcm.encoder import DpcmEncoder
from codec._formats.cdc.dpcm.frames import DpcmFramesWriter
from codec._formats.cdc.frames import CdcFramesWriter, Coded
from codec._formats.cdc.hybrid.clip.layer import Aim, LayerCoder, Mapper
from codec._formats.cdc.hybrid.clip.source import Source
from codec._formats.cdc.hybrid.clip.spans import LONGEST_SPAN, SPANS_PER_KEYFRAME, Span, spans_of
from codec._formats.cdc.hybrid.encoder import FIRST_DPCM, REPEATED, HybridEncoder, exact_effort
from codec._formats.cdc.hybrid.tiles import is_one_tile
from codec._formats.frames import Coding

# A keyframe and the spans after it, each with those that the encoder looks ahead at.
Shot = Iterator[tuple[Span, list[Span]]]

# A shot is tried without loss too, if its keyframe is then at most so many times as large.
_CLOSE_TO_EXACT = 1.5


class _Wish(HybridEncoder):
    """Notes what a rate control asks of an encoder, since frames cannot answer one by one."""

    quality: float | None = None
    level: float | None = None

    def at_quality(self, quality: float) -> bytes:
        self.quality = quality
        return b""

    def at_level(self, level: float) -> bytes:
        self.level = level
        return b""

    def lossless(self) -> bytes:
        return b""

    def exact(self) -> bytes:
        return b""


def _size(frames: Iterable[Coded]) -> int:
    return sum(len(layer) for frame in frames for layer in frame.layers)


def _pixels_in(spans: Iterable[Span]) -> Iterator[Pixels]:
    return (np.dstack([each.pixels for each in frame]) for span in spans for frame in span.frames)


class HybridFramesWriter(CdcFramesWriter):
    def code(self, frames: Iterator[Pixels], coding: Coding) -> Iterator[Coded]:
        coding(wish := _Wish(self.request))
        if wish.quality is None and wish.level is None:
            return self._exact(frames)
        start = [pixels.copy() for pixels in itertools.islice(frames, 2)]
        frames = itertools.chain(start, frames)
        if len(start) == 1 or self.keyframe_interval == 1:
            return super().code(frames, coding)
        sources = (
            [Source(number, layer, self.request.bits) for layer in self._layers_of(pixels)]
            for number, pixels in enumerate(frames)
        )
        spans = spans_of(sources, self.request.bits, self.keyframe_interval)
        shots = (shot for _, shot in itertools.groupby(spans, lambda each: each[0].keyframe))
        # A search compares its result with the lossless file itself.
        code_shot = self._lossy if wish.quality is None else self._smaller
        return itertools.chain.from_iterable(code_shot(shot, wish) for shot in shots)

    def _exact(self, frames: Iterator[Pixels]) -> Iterator[Coded]:
        """Dpcm's writer gets the frames that are new, and answers each before it takes the next."""
        request = replace(self.request, effort=exact_effort(self.request.effort))
        writer = DpcmFramesWriter(request, DpcmEncoder, self.timing, self.keyframe_interval)
        interval = self.keyframe_interval or SPANS_PER_KEYFRAME * LONGEST_SPAN
        latest: list[Pixels] = []
        for number, pixels in enumerate(frames):
            if number % interval == 0:
                answers = writer.code(
                    (latest[0] for _ in itertools.count()), lambda each: each.lossless()
                )
            elif np.array_equal(pixels, latest[0]):
                yield Coded(False, [bytes([REPEATED]) for _ in self._layers_of(pixels)])
                continue
            latest[:] = [pixels.copy()]
            is_key, layers, _ = next(answers)
            yield Coded(is_key, [bytes([FIRST_DPCM + data[0]]) + data[1:] for data in layers])

    @contextlib.contextmanager
    def _sharing(self) -> Iterator[tuple[Mapper, int]]:
        """Threads share the tiles of a frame, or if it has only one, the frames of a span."""
        threads = self.request.threads or _kernels.cores()
        if threads == 1 or not is_one_tile(self.request.pixels):
            yield map, threads
            return
        pool = ThreadPoolExecutor(threads)
        try:
            yield pool.map, 1
        finally:
            pool.shutdown(cancel_futures=True)

    def _smaller(self, shot: Shot, wish: _Wish) -> Iterator[Coded]:
        """Masks and drawings are often smaller without loss. The start of the shot decides."""
        key, ahead = first = next(shot)
        lossy = self._lossy(itertools.chain([first], shot), wish)
        keyframe = next(lossy)
        if _size(self._exact(_pixels_in([key]))) < _CLOSE_TO_EXACT * _size([keyframe]):
            start = [first, *((span, ahead[1:]) for span in ahead[:1])]
            exact_size = _size(self._exact(_pixels_in(span for span, _ in start)))
            if exact_size <= _size(self._lossy(iter(start), wish)):
                return self._exact(_pixels_in(itertools.chain([key], (span for span, _ in shot))))
        return itertools.chain([keyframe], lossy)

    def _aim(self, keyframe: Source, wish: _Wish) -> Aim:
        if wish.quality is None:
            assert wish.level is not None
            return Aim(-wish.level, is_look=False)
        still = HybridEncoder(replace(self.request, pixels=keyframe.pixels))
        return Aim(-still.level_at(wish.quality), is_look=True)

    def _lossy(self, shot: Shot, wish: _Wish) -> Iterator[Coded]:
        request = replace(self.request, bands=False)
        key, ahead = next(shot)
        coders = [
            LayerCoder(request, source, zoom, self._aim(source, wish))
            for source, zoom in zip(key.frames[0], key.zooms, strict=True)
        ]
        layers = list(enumerate(coders))
        yield Coded(
            True, [coder.keyframe([each.layer(i) for each in ahead]) for i, coder in layers]
        )
        for span, ahead in shot:
            with self._sharing() as (run, threads):
                coded = [
                    coder.span(span.layer(i), [each.layer(i) for each in ahead], run, threads)
                    for i, coder in layers
                ]
            anchor, *between = map(list, zip(*coded, strict=True))
            yield Coded(False, anchor, len(between))
            yield from (Coded(False, each) for each in between)
