"""Writes GIF89a files."""

import struct
from collections.abc import Iterator, Sequence

import numpy as np

from codec import _kernels
from codec._checks import number
from codec._errors import CodecError, warn
from codec._gif.extensions import sub_blocks, write_extensions
from codec._image import Pixels
from codec._metadata import NO_METADATA, Metadata

_MAX_SIDE = 65535
_FORBIDDEN = 0xFFFF  # LZW_FORBIDDEN of core/entropy/lzw.h
_KEEP, _CLEAR = 1, 2  # what becomes of a frame before the next is drawn


def _one_invisible(
    frames: Sequence[Pixels], palette: Pixels
) -> tuple[Sequence[Pixels], int | None]:
    """The frames with a single index for all invisible pixels, and that index if there are any."""
    if palette.shape[1] == 3:
        return frames, None
    alphas = palette[:, 3]
    partial, invisible = (alphas > 0) & (alphas < 255), alphas == 0
    if any(partial[frame].any() for frame in frames):
        raise CodecError(
            "GIF cannot hold partial transparency; write a PNG, or first make alpha 0 or 255 with "
            "image[..., 3] = np.where(image[..., 3] < 128, 0, 255)"
        )
    if not any(invisible[frame].any() for frame in frames):
        return frames, None
    first = int(invisible.argmax())
    merged = np.where(invisible, first, np.arange(len(palette))).astype(np.uint8)
    return [merged[frame] for frame in frames], first


def _swap_costs(palette: Pixels, lossy: float, key: int | None) -> Pixels:
    """What lossy LZW pays to write one index for another. Transparency never changes."""
    colors, count = palette[:, :3].astype(np.int32), len(palette)
    squares = np.square(colors[:, None] - colors).sum(axis=2)
    allowed = np.sqrt(squares) <= lossy
    costs = np.full((256, 256), _FORBIDDEN, np.uint16)
    costs[:count, :count] = np.where(allowed, np.minimum(squares, _FORBIDDEN - 1), _FORBIDDEN)
    if key is not None:
        costs[key] = costs[:, key] = _FORBIDDEN
        costs[key, key] = 0
    return costs


def _changed_box(changed: Pixels) -> tuple[slice, slice]:
    rows, columns = (np.flatnonzero(changed.any(axis=axis)) for axis in (1, 0))
    if not len(rows):
        return slice(0, 1), slice(0, 1)
    return slice(rows[0], rows[-1] + 1), slice(columns[0], columns[-1] + 1)


def _spare_index(changed: Pixels, count: int) -> int | None:
    """An index that can stand for "as before": past the palette, or unused by these pixels."""
    if count < 256:
        return count
    unused = np.flatnonzero(np.bincount(changed, minlength=256) == 0)
    return int(unused[0]) if len(unused) else None


class _Frames:
    """Writes frames with one colour table."""

    def __init__(self, palette: Pixels, bits: int, lossy: float, invisible: int | None) -> None:
        self.palette, self.bits, self.lossy, self.invisible = (
            palette,
            max(bits, 2),
            lossy,
            invisible,
        )

    def image(
        self,
        indices: Pixels,
        top: int,
        left: int,
        key: int | None,
        delay: int | None,
        disposal: int,
        lossy: float,
    ) -> bytes:
        control = b""
        if key is not None or delay is not None:
            control = struct.pack(
                "<3sBHBx", b"!\xf9\4", disposal << 2 | (key is not None), delay or 0, key or 0
            )
        costs = _swap_costs(self.palette, lossy, key) if lossy else None
        codes = _kernels.gif_lzw(np.ascontiguousarray(indices).ravel(), self.bits, costs)
        height, width = indices.shape
        return (
            control
            + struct.pack("<cHHHHxB", b",", left, top, width, height, self.bits)
            + sub_blocks(codes)
        )

    def whole(self, frame: Pixels, delay: int | None, disposal: int, lossy: float) -> bytes:
        return self.image(frame, 0, 0, self.invisible, delay, disposal, lossy)

    def change(self, frame: Pixels, before: Pixels, delay: int | None) -> bytes:
        """Draws only what differs from the frame before."""
        box = _changed_box(frame != before)
        part, changed, top, left = frame[box], frame[box] != before[box], box[0].start, box[1].start
        key = self.invisible
        if key is None:
            key = _spare_index(part[changed], len(self.palette))
        # Redrawn still pixels must come out as they did before, so they cannot be lossy.
        versions = [] if self.lossy and key is not None else [(part, self.invisible, 0.0)]
        if key is not None:
            versions.append((np.where(changed, part, np.uint8(key)), key, self.lossy))
        return min(
            (
                self.image(indices, top, left, mark, delay, _KEEP, lossy)
                for indices, mark, lossy in versions
            ),
            key=len,
        )

    def _free_an_index(self, frames: Sequence[Pixels]) -> Sequence[Pixels]:
        """Spends some of the tolerance on merging the two closest colours."""
        costs = _swap_costs(self.palette, self.lossy, None)
        np.fill_diagonal(costs, _FORBIDDEN)
        kept, freed = divmod(int(costs.argmin()), 256)
        if costs[kept, freed] == _FORBIDDEN:  # then no colour could stand for another anyway
            self.lossy = 0
            return frames
        self.lossy -= float(costs[kept, freed]) ** 0.5
        return [np.where(frame == freed, np.uint8(kept), frame) for frame in frames]

    def all(self, frames: Sequence[Pixels], delays: Sequence[int | None]) -> Iterator[bytes]:
        pairs = list(zip(frames[1:], frames, strict=False))
        key = self.invisible
        # Drawing cannot make a pixel invisible again, so such an animation starts each frame
        # afresh; and then only exact coding keeps its still areas still.
        if key is not None and any(
            ((frame == key) & (before != key)).any() for frame, before in pairs
        ):
            if self.lossy:
                warn("lossy is not applied, as pixels turn invisible and still areas would flicker")
            yield from (
                self.whole(frame, delay, _CLEAR, 0)
                for frame, delay in zip(frames, delays, strict=True)
            )
            return
        if (
            self.lossy
            and key is None
            and any(
                _spare_index(frame[frame != before], len(self.palette)) is None
                for frame, before in pairs
            )
        ):
            frames = self._free_an_index(frames)
        yield self.whole(frames[0], delays[0], _KEEP, self.lossy)
        for frame, before, delay in zip(frames[1:], frames, delays[1:], strict=False):
            yield self.change(frame, before, delay)


def write_gif(
    frames: Sequence[Pixels],
    palette: Pixels,
    lossy: float,
    delays: Sequence[int | None] = (None,),
    loop: int | None = None,
    metadata: Metadata = NO_METADATA,
) -> bytes:
    """A file of frames of indices, each shown for its delay in hundredths of a second."""
    lossy, (height, width) = number("lossy", lossy, 0), frames[0].shape
    if max(height, width) > _MAX_SIDE:
        raise CodecError(f"a GIF has at most {_MAX_SIDE} pixels a side; got {width}x{height}")
    frames, invisible = _one_invisible(frames, palette)
    entries = min(len(palette) + (len(frames) > 1 and invisible is None), 256)
    bits = max((entries - 1).bit_length(), 1)
    screen = struct.pack("<6sHHBBx", b"GIF89a", width, height, 0xF0 | bits - 1, invisible or 0)
    table = palette[:, :3].tobytes().ljust(3 << bits, b"\0")
    images = _Frames(palette, bits, lossy, invisible).all(frames, delays)
    return b"".join([screen, table, *write_extensions(metadata, loop), *images, b";"])
