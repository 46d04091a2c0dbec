"""Codes one layer of the frames from a keyframe up to the next."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from codec import _kernels
from codec._formats.cdc.dpcm.encoder import DpcmEncoder, Link
from codec._formats.cdc.hybrid.clip.efforts import MOVED_EFFORTS
from codec._formats.cdc.hybrid.clip.order import Place, places_up_to
from codec._formats.cdc.hybrid.clip.source import Source
from codec._formats.cdc.hybrid.clip.steps import with_boosts
from codec._formats.cdc.hybrid.clip.worth import Squares, boosts_of, worths
from codec._formats.cdc.hybrid.efforts import EFFORTS, Tools
from codec._formats.cdc.hybrid.encoder import BLOCKS, MOVED, REPEATED
from codec._formats.cdc.hybrid.filtering import with_filtering
from codec._formats.cdc.hybrid.recipe import Recipe
from codec._formats.cdc.hybrid.tuning import tuning
from codec._formats.cdc.hybrid.zoom import Zoom
from codec._formats.encoder import Request

Spans = Sequence[Sequence[Source]]
Mapper = Callable[[Callable[[Place], bytes], Iterable[Place]], Iterable[bytes]]

_REPAID = 0.65  # the share of a keyframe's boost by which a quality raises all steps
_DEBLOCK = 8  # of moved frames, in eighths of a step


class Aim(NamedTuple):
    """What a rate control asks for."""

    step: float
    is_look: bool  # frames are to look as a still of that step does; else it is for a worth of 1


def priors_for(place: Place) -> int:
    """The model's set: one for anchors, and three by how far a frame is from those around it."""
    if place.future is None:
        return 1
    return 5 - min((place.future - place.past - 1).bit_length(), 3)


class LayerCoder:
    """Its methods give the byte of a model and a payload, for each frame as they are stored.

    `ahead` is the spans that follow. What a frame refers to comes from the decoder itself.
    """

    def __init__(self, request: Request, keyframe: Source, zoom: Zoom, aim: Aim) -> None:
        self._request, self._zoom, self._aim = request, zoom, aim
        effort, chosen = EFFORTS[request.effort], tuning(request.tune)
        self._recipe = Recipe(keyframe.pixels, request.bits, effort, chosen, zoom)
        self._anchor = keyframe.number
        self._far_anchor: int | None = None
        self._sources = {keyframe.number: keyframe}
        self.decoded: dict[int, _kernels.HybridFrame] = {}
        self._step, self._is_settled = aim.step, not aim.is_look  # for a worth of 1

    def _boosts(self, spans: Spans, counts_repeats: bool = True) -> dict[int, Squares]:
        anchors = [self._anchor, *(span[-1].number for span in spans)]
        places = [
            place
            for past, anchor in itertools.pairwise(anchors)
            for _, place in places_up_to(anchor, past, None)
        ]
        sources = {self._anchor: self._sources[self._anchor]}
        sources |= {source.number: source for span in spans for source in span}
        found = worths(sources, places, self._step + self._zoom.bits, counts_repeats)
        return {number: boosts_of(worth) for number, worth in found.items()}

    def _settle_step(self, spans: Spans) -> None:
        """Raises it by much of what the latest anchor gains. Held frames tell nothing of the motion
        to come, so this is done again until a span is mostly new."""
        if self._is_settled or not spans:
            return
        for _ in range(2):  # the boosts hang on the step
            boosts = self._boosts(spans, counts_repeats=False)[self._anchor]
            self._step = self._aim.step + _REPAID * float(boosts.mean())
        pairs = itertools.pairwise([self._sources[self._anchor], *spans[0]])
        self._is_settled = 2 * sum(new.repeats(old) for old, new in pairs) < len(spans[0])

    def keyframe(self, ahead: Spans) -> bytes:
        source, threads = self._sources[self._anchor], self._request.threads
        self._settle_step(ahead)
        # A still scene looks as a still does, however long it lasts.
        boosts = self._boosts(ahead, counts_repeats=not self._aim.is_look)[source.number]
        settings = with_boosts(self._recipe, self._step, boosts)
        streams = _kernels.hybrid_encode(source.pixels, self._request.bits, settings, threads)
        payload = with_filtering(self._recipe, streams, threads)
        if ahead:
            self._decode(source, None, payload, threads)
        return bytes([BLOCKS]) + payload + self._alpha(source, None)

    def span(
        self,
        sources: Sequence[Source],
        ahead: Spans,
        run: Mapper,
        threads: int,
    ) -> list[bytes]:
        """`run` may code frames side by side, each with so many `threads`."""
        self._settle_step([sources, *ahead])
        boosts = self._boosts([sources, *ahead])
        self._sources |= {source.number: source for source in sources}
        places = places_up_to(sources[-1].number, self._anchor, self._far_anchor)
        needed = {number for _, place in places for number in place.near} | {sources[-1].number}

        def code(place: Place) -> bytes:
            return self._moved(place, boosts[place.number], place.number in needed, threads)

        coded: dict[Place, bytes] = {}
        for depth in sorted({depth for depth, _ in places}):
            level = [place for own, place in places if own == depth]
            coded |= zip(level, run(code, level), strict=True)

        self.decoded = {n: self.decoded[n] for n in (self._anchor, sources[-1].number)}
        self._anchor, self._far_anchor = sources[-1].number, self._anchor
        self._sources = {self._anchor: sources[-1]}
        return [coded[place] for _, place in places]

    def _around(self, place: Place) -> "_kernels.HybridAround":
        return tuple(None if number is None else self.decoded[number] for number in place.around)

    def _settings(self, place: Place, boosts: Squares) -> dict[str, Any]:
        source = self._sources[place.number]
        is_anchor = place.future is None
        settings = with_boosts(self._recipe, self._step, boosts, has_map=is_anchor)
        settings["header"] |= {"priors": priors_for(place), "deblock": [_DEBLOCK] * 2}
        has_halves, search, settings["motion"] = MOVED_EFFORTS[self._request.effort]
        settings["header"]["tools"] = Tools.HALVES * has_halves  # the rest are the keyframe's
        # What is new on a screen comes with an anchor, so the others look for no copies.
        settings["effort"] = self._recipe.search(search) if is_anchor else search | {"copies": 0}
        settings["number"] = place.number
        settings["around"] = self._around(place)
        settings["tracks"] = [source.tracks_to(self._sources[n]).tobytes() for n in place.near]
        return settings

    def _moved(self, place: Place, boosts: Squares, is_needed: bool, threads: int) -> bytes:
        source, past = self._sources[place.number], self._sources[place.past]
        payload = None
        if not source.repeats(past):
            settings = self._settings(place, boosts)
            payload = _kernels.hybrid_encode(source.pixels, self._request.bits, settings, threads)
        if is_needed:
            self._decode(source, self._around(place), payload, threads)
        if payload is None:
            return bytes([REPEATED])
        return bytes([MOVED]) + payload + self._alpha(source, past)

    def _decode(
        self,
        source: Source,
        around: "_kernels.HybridAround | None",
        payload: bytes | None,
        threads: int,
    ) -> None:
        self.decoded[source.number] = _kernels.HybridFrame(
            source.pixels, self._request.bits, source.number, around, payload, threads
        )

    def _alpha(self, source: Source, past: Source | None) -> bytes:
        if source.pixels.shape[2] % 2:
            return b""
        alpha = np.ascontiguousarray(source.pixels[:, :, -1:])
        encoder = DpcmEncoder(replace(self._request, pixels=alpha, is_layer=True, nodata=None))
        if past:
            if np.array_equal(alpha, before := np.ascontiguousarray(past.pixels[:, :, -1:])):
                return b""
            encoder.link = Link(before)
        return encoder.lossless()
