"""What a format provides in order to be read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from codec._errors import CodecError, TruncatedError, warn
from codec._image import Pixels
from codec._limits import Limits, check_memory
from codec._metadata import NO_METADATA, Metadata
from codec._orientation import read_orientation

MODE_CHANNELS = {"L": 1, "RGB": 3, "RGBA": 4, "CMYK": 4, "YCbCr": 3}


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """The checked arguments of `decode` that a reader needs."""

    mode: str | None
    scale: int
    partial: bool  # truncated="partial"
    threads: int  # 0 for every core


def scaled(size: int, scale: int) -> int:
    return -(-size // scale)


def reduce(pixels: Pixels, factor: int) -> Pixels:
    """Average squares of pixels. Those at the edges may be smaller."""
    rows, columns = (np.arange(0, size, factor) for size in pixels.shape[:2])
    sums = np.add.reduceat(np.add.reduceat(pixels, rows, 0, np.uint32), columns, 1)
    heights = np.minimum(factor, pixels.shape[0] - rows)
    counts = np.outer(heights, np.minimum(factor, pixels.shape[1] - columns))[:, :, None]
    means: Pixels = (sums + counts // 2) // counts
    return means.astype(pixels.dtype)


def copy_channels(pixels: Pixels, out: Pixels, bits: int) -> None:
    """Copy between grey and RGB, with or without alpha. Grey is the luma of BT.601."""
    have, want = pixels.shape[2], out.shape[2]
    if have == want:
        out[...] = pixels
    elif want == 1 and have >= 3:
        weights = np.array([19595, 38470, 7471], np.uint32)
        out[:, :, 0] = (pixels[:, :, :3] @ weights + 32768) >> 16
    else:
        out[:, :, :3] = pixels[:, :, : 3 if have >= 3 else 1]
        if want == 4:
            out[:, :, 3] = pixels[:, :, -1] if have == 2 else (1 << bits) - 1


class Reader:
    """An open file. Making one parses the headers and decodes no pixels.

    A subclass sets the attributes and implements `pixels`. One that can skip work, or write
    straight into the result, overrides `read_into` instead.
    """

    format: str
    width: int
    height: int
    channels: int
    bits: int
    own_mode: str | None = None  # "CMYK" or "YCbCr" if the file stores those components

    def __init__(self, data: bytes, limits: Limits) -> None:
        self.data = data
        self.limits = limits

    def metadata(self) -> Metadata:
        return NO_METADATA

    def orientation(self) -> int:
        return read_orientation(self.metadata().exif)

    def has_more_frames(self) -> bool:
        """Whether frames or pages follow the first, which is the one that is read."""
        return False

    @staticmethod
    def accept_cut(problem: object, partial: bool) -> None:
        """For a cut file whose start can be shown: warn if that is wanted, and raise if not."""
        if not partial:
            raise TruncatedError(f'{problem}; truncated="partial" returns what is there') from None
        warn(f"{problem}; the picture may be incomplete")

    def bit_budget(self) -> dict[str, int]:
        raise CodecError(f"bit_budget takes JPEG and .cdc files; this is {self.format.upper()}")

    def details(self) -> dict[str, Any]:
        """More for `codec inspect`: values, dicts, lists of dicts, or lists of 2-D tables."""
        return {}

    def native_scale(self, scale: int) -> int:
        """How much of a reduction by `scale` `pixels` makes itself; averaging does the rest."""
        return 1

    def pixels(self, options: ReadOptions) -> Pixels:
        """A new ``(H, W, C)`` array of the picture as stored, reduced by `native_scale`."""
        raise NotImplementedError

    def channels_in(self, mode: str | None) -> int:
        if mode is None:
            return self.channels
        if mode in ("CMYK", "YCbCr") and mode != self.own_mode:
            valid = ", ".join(repr(name) for name in ("L", "RGB", "RGBA", self.own_mode) if name)
            raise CodecError(f"the file does not store {mode}; its modes are {valid}")
        return MODE_CHANNELS[mode]

    def read_into(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        """Fill `out`, of any strides, with the window of the scaled picture at `left`, `top`."""
        check_memory(self.limits, self.width * self.height * self.channels * out.itemsize)
        pixels = self.pixels(options)
        if (factor := options.scale // self.native_scale(options.scale)) > 1:
            pixels = reduce(pixels, factor)
        copy_channels(pixels[top : top + out.shape[0], left : left + out.shape[1]], out, self.bits)
