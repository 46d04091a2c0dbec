"""Builds the frames of GIF, APNG and WebP, each of which is a patch on the one before."""

import enum
import functools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from codec._base.errors import warn
from codec._base.image import Pixels, sample_type
from codec._base.limits import check_memory, check_peak
from codec._formats.pieces import copy_samples, pieces
from codec._formats.reader import InPlaceReader, ReadOptions


class Disposal(enum.Enum):
    """What becomes of a patch before the next is drawn."""

    KEEP = enum.auto()
    CLEAR = enum.auto()
    RESTORE = enum.auto()  # what was under it


class Patch(NamedTuple):
    left: int
    top: int
    width: int
    height: int
    blends: bool  # whether what is under it shows through
    disposal: Disposal
    draw: Callable[[Pixels, ReadOptions], None]  # fills an array of its size, cut to the canvas
    has_alpha: bool  # whether that array has such a channel


def as_durations(milliseconds: Pixels) -> tuple[float, ...]:
    """Equal durations share one object, as there may be millions."""
    return tuple(map(functools.lru_cache(float), np.ascontiguousarray(milliseconds).data))


def lay_over(patch: Pixels, under: Pixels) -> None:
    """Both have straight alpha."""
    peak = np.iinfo(patch.dtype).max
    whole_pixel = f"u{patch[0, 0].nbytes}"
    for piece in pieces(patch):
        top, bottom = patch[piece], under[piece]
        alpha = top[:, :, -1:]
        np.copyto(bottom.view(whole_pixel), top.view(whole_pixel), where=alpha == peak)
        partial = np.nonzero((alpha != 0) & (alpha != peak))[:2]
        if not len(partial[0]):
            continue
        above, below = top[partial].astype(float), bottom[partial].astype(float)
        weight = above[:, -1:] / peak
        rest = (1 - weight) * below[:, -1:] / peak
        mixed = (above * weight + below * rest) / (weight + rest)
        mixed[:, -1:] = (weight + rest) * peak
        bottom[partial] = np.rint(mixed)


class AnimatedReader(InPlaceReader):
    """A reader that keeps a canvas once it is asked for a frame that needs one."""

    _canvas: Pixels | None = None  # with alpha
    _has_warned = False
    _frame = -1  # that the canvas shows

    def fill_still(self, picture: Pixels, options: ReadOptions) -> None:
        """The picture that `decode` gives."""
        raise NotImplementedError

    def patches(self, first: int) -> Iterator[Patch]:
        """From frame `first` on. Listing them decodes no pixels."""
        raise NotImplementedError

    def is_still(self, frame: int) -> bool:
        """Whether this frame is what `fill_still` gives."""
        return frame == 0

    def background(self, before_first: bool) -> Pixels | int:
        """A cleared pixel."""
        return 0

    def _covers(self, patch: Patch) -> bool:
        at_corner = patch.left == patch.top == 0
        return at_corner and patch.width >= self.width and patch.height >= self.height

    def _fresh_start(self, frame: int) -> int:
        """The last frame up to this one that owes nothing to those before it."""
        start = 0
        numbers = range(self._frame + 1, frame + 1)
        for number, patch in zip(numbers, self.patches(numbers[0]), strict=False):
            if not self._covers(patch):
                continue
            if patch.disposal is Disposal.CLEAR and number < frame:
                start = number + 1
            # What lies under a patch that is undone shows again in later frames.
            elif not patch.blends and patch.disposal is not Disposal.RESTORE:
                start = number
        return start

    def _draw(self, canvas: Pixels, patch: Patch, options: ReadOptions) -> None:
        area = canvas[patch.top :, patch.left :][: patch.height, : patch.width]
        self._area, self._disposal = area, patch.disposal
        restores = patch.disposal is Disposal.RESTORE
        check_peak(self.limits, canvas.nbytes + area.nbytes * (1 + restores), "a frame")
        self._under = area.copy() if restores else None
        if not area.size:
            return
        if patch.has_alpha and not patch.blends:
            patch.draw(area, options)
            return
        pixels = np.empty_like(area if patch.has_alpha else area[:, :, :-1], order="C")
        patch.draw(pixels, options)
        if patch.has_alpha:
            lay_over(pixels, area)
        else:
            copy_samples(pixels, area)
            area[:, :, -1] = np.iinfo(area.dtype).max

    def _dispose(self) -> None:
        if self._disposal is Disposal.CLEAR:
            self._area[...] = self.background(self._frame < 0)
        elif self._under is not None:
            self._area[...] = self._under

    def seek(self, frame: int, options: ReadOptions) -> None:
        if frame == self._frame or (self._canvas is None and self.is_still(frame)):
            return
        if self._canvas is None:
            check_memory(self.limits, self.picture_bytes())
            shape = self.height, self.width, self.channels + self.channels % 2
            self._canvas = np.empty(shape, sample_type(self.bits))
        start = self._fresh_start(frame)
        if start > self._frame:
            self._frame, self._area, self._disposal = start - 1, self._canvas, Disposal.CLEAR
        numbers = range(self._frame + 1, frame + 1)
        for number, patch in zip(numbers, self.patches(numbers[0]), strict=False):
            self._dispose()
            self._draw(self._canvas, patch, options)
            self._frame = number
        assert self._frame == frame

    def stored_shape(self, options: ReadOptions) -> tuple[int, int, int]:
        if self._canvas is not None and options.mode == "RGBA":
            return self.height, self.width, self._canvas.shape[2]
        return super().stored_shape(options)

    def fill(self, picture: Pixels, options: ReadOptions) -> None:
        if self._canvas is None:
            self.fill_still(picture, options)
            return
        copy_samples(self._canvas[:, :, : picture.shape[2]], picture)
        drops_alpha = picture.shape[2] % 2 and options.mode is None
        if drops_alpha and not self._has_warned and not self._canvas[:, :, -1].all():
            self._has_warned = True
            warn(
                f"frame {self._frame} has transparency, which is left out as the first has none; "
                'mode="RGBA" keeps it'
            )
