"""What a format provides in order to be read."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from codec._base.errors import CodecError, TruncatedError, warn
from codec._base.image import Pixels, sample_type
from codec._base.limits import Limits, check_memory
from codec._formats.pieces import pieces
from codec._metadata import NO_METADATA, Metadata
from codec._metadata.orientation import read_orientation
from codec._pixels.resample import reduce
from codec._pixels.resample import scaled as scaled

MODE_CHANNELS = {"L": 1, "RGB": 3, "RGBA": 4, "CMYK": 4, "YCbCr": 3, "LAB": 3}
# The modes that give the components of a file that stores them, and of no other.
OWN_MODES = ("CMYK", "YCbCr", "LAB")


@dataclass(frozen=True, slots=True)
class ReadOptions:
    """The checked arguments of `decode` that a reader needs."""

    mode: str | None
    scale: int
    partial: bool  # truncated="partial"
    threads: int  # 0 for every core
    plain: bool = False  # the caller wants the file's own samples, so none counts as alpha


def copy_channels(pixels: Pixels, out: Pixels, bits: int) -> None:
    """Copy between grey and RGB, with or without alpha. Grey is the luma of BT.601."""
    have, want = pixels.shape[2], out.shape[2]
    if have == want:
        out[...] = pixels
    elif want == 1 and have >= 3:
        weights = np.array([19595, 38470, 7471], np.uint32)
        for piece in pieces(out):
            out[piece][:, :, 0] = (pixels[piece][:, :, :3] @ weights + 32768) >> 16
    else:
        out[:, :, :3] = pixels[:, :, : 3 if have >= 3 else 1]
        if want == 4:
            out[:, :, 3] = pixels[:, :, -1] if have == 2 else (1 << bits) - 1


class Reader:
    """An open file. Making one parses the headers and decodes no pixels.

    A subclass sets the attributes and implements `pixels`. One that can skip work overrides
    `read_into` instead. The picture is known to fit `max_memory` by the time that `pixels` is
    called, which may take twice as much again while it runs.
    """

    format: str
    width: int
    height: int
    channels: int
    bits: int
    own_mode: str | None = None  # one of OWN_MODES
    # Whether the file's samples are signed. A reader gives them with half their range added.
    signed = False
    # How many samples a pixel has, in a file where some are neither colour nor alpha. It reads them
    # all for mode="bands", and otherwise the first `channels`. If those mean nothing either, then
    # `channels` equals `bands`.
    bands: int | None = None
    # A reader's own reduction blurs and aliases more than Lanczos does. That does not show if
    # Lanczos has at least this factor left to do.
    least_factor_left = 2
    # Whether a pixel of that reduction lies on the first of those it stands for, and not amid them.
    # Such a reader also gives one more row and column, which repeat its last.
    reduces_to_corners = False
    # How many times `max_pixels` all its frames may have in a conversion, which holds few at once.
    conversion_allowance: float = 1

    def __init__(self, data: bytes, limits: Limits) -> None:
        self.data = data
        self.limits = limits

    def metadata(self) -> Metadata:
        return NO_METADATA

    def extras(self) -> tuple[str, ...]:
        """Names what the file holds beside its frames and `metadata`, which a conversion loses.

        `_metadata.extras` has the usual names, and the warning.
        """
        return ()

    def nodata(self) -> int | None:
        """The value by which the file says that a sample is missing."""
        return None

    def orientation(self) -> int:
        return read_orientation(self.metadata().exif)

    def has_alpha(self) -> bool:
        return self.channels in (2, 4) and self.bands != self.channels

    def peak(self) -> int:
        """The sample that stands for full scale."""
        return (1 << self.bits) - 1

    def has_more_frames(self) -> bool:
        """Whether frames or pages follow the first."""
        return self.frame_count() > 1

    def frame_count(self) -> int:
        """Of a cut file, as many as `seek` can reach."""
        return 1

    def durations(self) -> tuple[float, ...] | None:
        """Milliseconds for each frame."""
        return None

    def loop(self) -> int | None:
        return None

    def seek(self, frame: int, options: ReadOptions) -> None:
        """Choose the frame that `read_into` gives, which is the first until then.

        Calls come in rising order. The attributes and the metadata then describe that frame.
        """
        assert frame == 0

    def frames_to_decode(self, frames: range) -> int:
        """How many it takes to give these, which rise, once the first has been reached."""
        return len(frames)

    def pixels_to_decode(self, window: int) -> int:
        """About how many it takes to give a window of so many, in the frame that it is at."""
        return self.width * self.height

    @staticmethod
    def accept_cut(problem: object, partial: bool) -> None:
        """For a cut file whose start can be shown: warn if that is wanted, and raise if not."""
        if not partial:
            raise TruncatedError(f'{problem}; truncated="partial" returns what is there') from None
        warn(f"{problem}; the picture may be incomplete")

    def accept_cut_pixels(self, partial: bool) -> None:
        name = self.format.upper()
        self.accept_cut(
            f"the {name} file ends at byte {len(self.data)}, inside its pixels", partial
        )

    def bit_budget(self) -> dict[str, int]:
        raise CodecError(
            f"bit_budget takes JPEG, JPEG 2000 and .cdc files; this is {self.format.upper()}"
        )

    def details(self) -> dict[str, Any]:
        """More for `codec inspect`: values, dicts, lists of dicts, or lists of 2-D tables."""
        return {}

    def native_scale(self, scale: int) -> int:
        """How much of a reduction by `scale` `pixels` makes itself; averaging does the rest."""
        return 1

    def quickest_scale(self, options: ReadOptions) -> int:
        """The largest scale that saves work, for a picture that is to be made smaller anyway."""
        return 1

    def pixels(self, options: ReadOptions) -> Pixels:
        """A new ``(H, W, C)`` array of the picture as stored, reduced by `native_scale`."""
        raise NotImplementedError

    def picture_bytes(self) -> int:
        return self.width * self.height * self.channels << (self.bits > 8)

    def channels_in(self, mode: str | None) -> int:
        if mode is None:
            return self.channels
        if mode == "bands":
            return self.bands or self.channels
        if mode in OWN_MODES and mode != self.own_mode:
            valid = ", ".join(repr(name) for name in ("L", "RGB", "RGBA", self.own_mode) if name)
            raise CodecError(f"the file does not store {mode}; its modes are {valid}")
        return MODE_CHANNELS[mode]

    def window(self, rows: slice, columns: slice, options: ReadOptions) -> Pixels:
        """A part of `pixels`. The slices may reach past its end."""
        check_memory(self.limits, self.picture_bytes())
        return self.pixels(options)[rows, columns]

    def read_into(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        """Fill `out`, of any strides, with the window of the scaled picture at `left`, `top`."""
        factor = options.scale // self.native_scale(options.scale)
        bottom, right = top + out.shape[0], left + out.shape[1]
        rows, columns = slice(top * factor, bottom * factor), slice(left * factor, right * factor)
        window = self.window(rows, columns, options)
        if factor > 1:
            window = reduce(window, factor, plain=options.plain or not self.has_alpha())
        copy_channels(window, out, self.bits)


class InPlaceReader(Reader):
    """A reader that decodes into memory that it is given: the result itself, where that is the
    picture as stored."""

    def fill(self, picture: Pixels, options: ReadOptions) -> None:
        """Write every sample of a contiguous ``(H, W, C)`` array."""
        raise NotImplementedError

    def stored_shape(self, options: ReadOptions) -> tuple[int, int, int]:
        channels = self.channels_in(options.mode if options.mode in ("CMYK", "bands") else None)
        return self.height, self.width, channels

    def pixels(self, options: ReadOptions) -> Pixels:
        picture: Pixels = np.empty(self.stored_shape(options), sample_type(self.bits))
        self.fill(picture, options)
        return picture

    def read_into(self, out: Pixels, left: int, top: int, options: ReadOptions) -> None:
        whole = options.scale == 1 and out.shape == self.stored_shape(options)
        if whole and out.flags.c_contiguous and out.flags.aligned:
            check_memory(self.limits, self.picture_bytes())
            self.fill(out, options)
        else:
            super().read_into(out, left, top, options)
