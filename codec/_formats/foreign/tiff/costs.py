"""What a TIFF file would cost the libraries that read it, found out before they do.

They take a file's counts and sizes on trust, and a few bytes can claim any number of either.
"""

import math

import tifffile

from codec._base.errors import DecodeError, LimitError
from codec._base.file_view import Sliceable
from codec._base.limits import Limits, check_peak
from codec._formats.foreign.tiff.directories import Directories

_OFFSETS = (273, 324, 513)  # of strips, tiles and old JPEG
_IMAGEJ, _METAMORPH = 50839, (33628, 33629)
_READ_BY_TIFFFILE = tifffile.TIFF.TAG_LOAD | {*tifffile.TIFF.TAG_ATTRIBUTES, _IMAGEJ, *_METAMORPH}

# What a value takes in memory: a string's byte is held a few times, and numbers become objects.
_STRING_COST, _NUMBER_COST, _FRACTION_COST = 3, 100, 300
_VALUE_COSTS = dict.fromkeys((1, 2, 7), _STRING_COST) | dict.fromkeys((5, 10), _FRACTION_COST)
_SEGMENT_COST = 300  # the record of one strip or tile

# Tiles may reach past the picture, and far past a small one: to one of 4096 by 4096.
_PADDING_FACTOR, _ALWAYS_ALLOWED_PIXELS = 4, 2**24


class Costs:
    """A running total of what the libraries hold for one page."""

    def __init__(self, data: Sliceable, directory: int, limits: Limits) -> None:
        """Counts the tags that tifffile reads as it opens a directory."""
        self.limits, self.held, self._file_size = limits, 0, len(data)
        self._tags = list(Directories(data).entries(directory))
        if sum(tag.size for tag in self._tags) > 2 * len(data):
            raise DecodeError("damaged TIFF: its tags claim more data than it has")
        self._hold_tags(by_tifffile=True)

    def _hold_tags(self, by_tifffile: bool) -> None:
        tags = (tag for tag in self._tags if (tag.code in _READ_BY_TIFFFILE) == by_tifffile)
        cost = sum(tag.values * _VALUE_COSTS.get(tag.type, _NUMBER_COST) for tag in tags)
        self.hold(cost, "the TIFF's tags")

    def hold_other_tags(self) -> None:
        """Pillow and libtiff read every tag."""
        self._hold_tags(by_tifffile=False)

    def hold_segment_records(self) -> None:
        """Pillow makes one for each strip or tile of a file that is not compressed."""
        count = sum(tag.values for tag in self._tags if tag.code in _OFFSETS)
        self.hold(count * _SEGMENT_COST, "the TIFF's strips or tiles")

    def hold(self, size: int, part: str) -> None:
        self.check(size, part)
        self.held += size

    def check(self, size: int, part: str) -> None:
        """For memory that is given back before more is asked for."""
        check_peak(self.limits, self.held + size, part)

    def check_work(self, page: tifffile.TiffPage) -> None:
        """Bound the time: segments may be far larger than the picture, and may share their data."""
        rows, columns = segment_size(page)
        across, down = math.ceil(page.imagewidth / columns), math.ceil(page.imagelength / rows)
        pixels = across * columns * down * rows
        if pixels > max(_PADDING_FACTOR * self.limits.max_pixels, _ALWAYS_ALLOWED_PIXELS):
            raise LimitError(
                f"the TIFF's tiles have {pixels} pixels, more than "
                f"max_pixels={self.limits.max_pixels}; pass larger Limits if you trust the file"
            )
        spans = zip(page.dataoffsets, page.databytecounts, strict=False)
        read = sum(max(0, min(size, self._file_size - offset)) for offset, size in spans)
        # No sample has more than two bytes, and no coder doubles their number.
        if page.compression != 1 and read > 2 * self._file_size + 4 * pixels * page.samplesperpixel:
            raise DecodeError("damaged TIFF: its strips or tiles claim more data than it has")


def segment_size(page: tifffile.TiffPage) -> tuple[int, int]:
    """The rows and columns of a strip or a tile."""
    if page.is_tiled:
        return int(page.tilelength), int(page.tilewidth)
    return int(page.rowsperstrip or page.imagelength), int(page.imagewidth)


def segment_bytes(page: tifffile.TiffPage, sample_bits: int) -> int:
    rows, columns = segment_size(page)
    samples = page.samplesperpixel if page.planarconfig == 1 else 1
    return int(page.tiledepth) * rows * math.ceil(columns * samples * sample_bits / 8)
