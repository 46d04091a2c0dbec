"""The pages of a file need not be alike, as the frames of most outputs must."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from codec._api.bands import gives_bands
from codec._api.decode_options import DecodeOptions
from codec._api.steps import describe_picture
from codec._base.errors import LimitError, name_some, warn
from codec._convert.picture import Picture
from codec._formats.reader import Reader

_MOST_NAMED = 8


class Kind(NamedTuple):
    """What reading a page gives."""

    size: tuple[int, int]
    signed: bool
    bands: int | None
    channels: int
    bits: int
    samples: int  # that a pixel has in the file

    @property
    def most_bytes(self) -> int:
        return self.size[0] * self.size[1] * max(self.channels, self.samples) << (self.bits > 8)

    def goes_with(self, other: "Kind") -> bool:
        """Whether more channels or more depth make the two alike."""
        return (self.size, self.signed, self.bands) == (other.size, other.signed, other.bands)


class Pages(NamedTuple):
    pictures: Iterator[Picture]
    pixels: int  # of them all
    most_bytes: int


def check_total(reader: Reader, count: int, pixels: int) -> None:
    """A small file can have any number of large frames."""
    most, times = reader.limits.max_pixels, reader.conversion_allowance
    if count > 1 and pixels > times * most:
        raise LimitError(
            f"the {count} frames have at least {pixels} pixels, more than "
            f"{f'{times} times ' * (times > 1)}max_pixels={most}; "
            "pass larger Limits if you trust the file"
        )


def kinds_of(reader: Reader, pages: Sequence[int], options: DecodeOptions) -> dict[int, Kind]:
    """It decodes no pixels."""
    known: dict[object, Kind] = {}  # describing a page is slow, and most are alike
    kinds, pixels = {}, 0
    for page in pages:
        reader.seek(page, options.read)
        check_total(reader, len(pages), pixels := pixels + reader.width * reader.height)
        stored = reader.width, reader.height, reader.channels, reader.bits, reader.signed
        if (key := (stored, reader.bands, reader.orientation())) not in known:
            about = describe_picture(reader, options)
            bands = about.channels if gives_bands(reader, options.read.mode) else None
            size, samples = (about.width, about.height), reader.channels_in("bands")
            known[key] = Kind(size, reader.signed, bands, about.channels, about.bits, samples)
        kinds[page] = known[key]
    return kinds


def _widened(options: DecodeOptions, kinds: set[Kind]) -> DecodeOptions:
    """Options under which no page loses colour, alpha or depth."""
    channels, depths = {kind.channels for kind in kinds}, {kind.bits for kind in kinds}
    if len(channels) > 1:
        mode = "RGBA" if channels & {2, 4} else "RGB"
        options = options._replace(read=replace(options.read, mode=mode))
    return options._replace(depth=max(depths)) if len(depths) > 1 else options


def made_alike(kinds: dict[int, Kind], options: DecodeOptions) -> tuple[list[int], DecodeOptions]:
    """The pages that can follow the first, and how to read them all."""
    first = next(iter(kinds.values()))
    taken = [page for page, kind in kinds.items() if kind.goes_with(first)]
    if others := [str(page) for page, kind in kinds.items() if not kind.goes_with(first)]:
        named = name_some(others, _MOST_NAMED)
        warn(
            f"pages of another size or kind than the first are left out: {named}, counting from 0. "
            f"A TIFF holds them all, and frames=slice({others[0]}, None) starts at the next"
        )
    return taken, _widened(options, {kinds[page] for page in taken})
