"""Reads as much of a file as its output can hold, and warns of the rest."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from codec._api.bands import bands_shown
from codec._api.decode_options import DecodeOptions, decode_options
from codec._api.frames import frames_in
from codec._api.numbered import Numbered, open_frames
from codec._api.steps import describe_picture, read_picture
from codec._base.errors import CodecError, warn
from codec._base.image import Pixels, as_array
from codec._convert.options import Settings
from codec._convert.outputs import NPY, TIFF, Holds, holders, holds, those_that_keep_most
from codec._convert.pages import Pages, check_total, kinds_of, made_alike
from codec._convert.picture import Picture
from codec._formats.foreign.npy import NpyReader
from codec._formats.frames import Timing
from codec._formats.gif.timing import SHORTEST_DURATION, UNSTATED_DURATION
from codec._formats.reader import Reader
from codec._metadata import Metadata


def _wants_bands(settings: Settings) -> bool:
    return bool(settings.shared.get("bands")) or settings.reading.get("mode") == "bands"


def _open(data: bytes | Numbered, settings: Settings) -> Reader:
    reader = open_frames(data, settings.limits)
    if isinstance(reader, NpyReader) and _wants_bands(settings):
        reader.take_as_bands()
    return reader


def chosen_frames(reader: Reader, settings: Settings) -> range:
    count = reader.frame_count()
    if not (chosen := frames_in(count, settings.frames)):
        raise CodecError(f"frames takes none of the file's {count}, which are numbered from 0")
    return chosen


def _has_bands_to_keep(reader: Reader, settings: Settings) -> bool:
    """A mode, a profile or a background says that the caller is after the colours."""
    if _wants_bands(settings):
        return True
    if reader.bands is None or "mode" in settings.reading or "bands" in settings.shared:
        return False
    has_colors = reader.bands > reader.channels
    return not (has_colors and settings.reading.keys() & {"profile", "background"})


def for_source(data: bytes, settings: Settings) -> Settings:
    """The settings with only those of their formats that keep the most of this file."""
    if len(settings.formats) == 1:
        return settings
    reader = _open(data, settings)
    has_frames = len(chosen_frames(reader, settings)) > 1
    needs = Holds(reader.signed, has_frames, _has_bands_to_keep(reader, settings))
    return replace(settings, formats=those_that_keep_most(settings.formats, needs))


def _mode(reader: Reader, settings: Settings, as_bands: bool) -> str | None:
    mode: str | None = settings.reading.get("mode")
    if mode is not None:
        return mode
    if reader.bands == reader.channels:  # without a mode it gives them all
        return None if as_bands else "RGB" if reader.channels >= 3 else "L"
    return "bands" if as_bands else None


def _depth(reader: Reader, settings: Settings) -> int | None:
    """Samples stay unscaled unless that is asked for, or the file is for showing."""
    if settings.states_depth:
        return settings.reading.get("depth")
    if settings.auto and reader.peak() not in (255, 65535):
        return 8 if reader.bits <= 8 else 16
    if (peak := reader.peak()) != (1 << reader.bits) - 1 and settings.formats != (NPY,):
        warn(f"white is {peak} in this file, and will look grey; depth={reader.bits} scales it")
    return None


def _warn_of_bands(reader: Reader, mode: str | None) -> None:
    if (shown := bands_shown(reader, mode)) != reader.bands:
        warn(
            f"only the first {shown} of the file's {reader.bands} bands "
            f"{'is' if shown == 1 else 'are'} taken; these formats hold all: {holders('bands')}"
        )


def _warn_of_profile(reader: Reader, options: DecodeOptions, kept: Metadata) -> None:
    if kept.icc or options.profile or not reader.metadata().icc:
        return
    samples = "CMYK" if reader.own_mode == "CMYK" else "the stored"
    warn(
        f"the ICC profile is for {samples} samples and is left out, so the colours may be off; "
        'profile="srgb" converts by it'
    )


def _warn_of_inks(reader: Reader, options: DecodeOptions, settings: Settings) -> None:
    """A TIFF is taken for an exact copy. Where there is a profile, its loss is the warning."""
    is_unasked = reader.own_mode == "CMYK" and not (options.read.mode or options.profile)
    if is_unasked and settings.formats == (TIFF,) and not reader.metadata().icc:
        warn('the CMYK samples become RGB; mode="bands" keeps the inks, as plain bands')


def _timing(reader: Reader, chosen: Sequence[int], settings: Settings) -> Timing:
    """A frame that is taken lasts until the next that is, so the pace stays."""
    if not (durations := reader.durations()):
        return Timing(None, reader.loop())
    if reader.format == "gif" and "gif" in settings.formats and not settings.auto:
        # Its short delays have never played as stated, and the new GIF's would.
        durations = tuple(t if t >= SHORTEST_DURATION else UNSTATED_DURATION for t in durations)
    step = chosen[1] - chosen[0]
    return Timing(tuple(sum(durations[frame : frame + step]) for frame in chosen), reader.loop())


def _frames_to_take(reader: Reader, settings: Settings) -> range:
    chosen = chosen_frames(reader, settings)
    if len(chosen) > 1 and not holds(settings.formats[0]).frames:
        warn(
            f"the file has several frames or pages; only the first of {len(chosen)} is taken. "
            f"These formats hold all: {holders('frames')}"
        )
        return chosen[:1]
    return chosen


def _keeps_bands(reader: Reader, settings: Settings) -> bool:
    return _has_bands_to_keep(reader, settings) and holds(settings.formats[0]).bands


def _options_at(reader: Reader, frame: int, settings: Settings) -> DecodeOptions:
    """Seeks to a frame, and says how to read it."""
    reading: dict[str, Any] = {**settings.reading, "threads": settings.threads}
    reader.seek(frame, decode_options(**reading).read)
    mode = _mode(reader, settings, _keeps_bands(reader, settings))
    reading.update(mode=mode, depth=_depth(reader, settings))
    return decode_options(**reading)


def _read_still(reader: Reader, options: DecodeOptions, settings: Settings) -> Picture:
    about, as_bands = describe_picture(reader, options), _keeps_bands(reader, settings)
    pixels = as_array(read_picture(reader, options), as_bands)
    _warn_of_bands(reader, options.read.mode)
    _warn_of_inks(reader, options, settings)
    if "metadata" not in settings.shared:
        _warn_of_profile(reader, options, about.metadata)
    extras, nodata = reader.extras(), None if settings.changing_samples() else reader.nodata()
    return Picture(pixels, about.bits, reader.bits, about.metadata, as_bands, extras, nodata)


def _are_pages(reader: Reader, chosen: range) -> bool:
    """Unlike the frames of an animation, each may have a size and a kind of its own."""
    return len(chosen) > 1 and not reader.durations()


def read_source_picture(data: bytes | Numbered, settings: Settings, apart: bool = False) -> Picture:
    """For settings whose formats all hold the same of this file, as `for_source` leaves them.

    If its frames are to be written `apart`, any format holds them.
    """
    reader = _open(data, settings)
    asked = (chosen_frames if apart else _frames_to_take)(reader, settings)
    chosen: Sequence[int] = asked
    if not (are_pages := _are_pages(reader, asked)):  # those are counted as they are listed
        check_total(reader, len(asked), len(asked) * reader.width * reader.height)
    options = _options_at(reader, asked[0], settings)
    if are_pages:
        chosen, options = made_alike(kinds_of(_open(data, settings), asked, options), options)
    first = _read_still(reader, options, settings)
    if len(chosen) == 1:
        return first
    height, width, _ = first.pixels.shape
    check_total(reader, len(chosen), len(chosen) * width * height)

    def later_frames() -> Iterator[Pixels]:
        again = _open(data, settings)
        for frame in chosen[1:]:
            again.seek(frame, options.read)
            _warn_of_bands(again, options.read.mode)
            yield as_array(read_picture(again, options), as_bands)

    as_bands, timing = first.bands, _timing(reader, chosen, settings)
    return replace(first, count=len(chosen), later_frames=later_frames, timing=timing)


def read_unlike_pages(data: bytes, settings: Settings) -> Pages | None:
    """Each page as a picture of its own, or None if they can be the frames of one."""
    survey = _open(data, settings)
    if not _are_pages(survey, chosen := chosen_frames(survey, settings)):
        return None
    kinds = kinds_of(survey, chosen, decode_options(**settings.reading)).values()
    if len(set(kinds)) == 1:
        return None
    reader = _open(data, settings)
    pictures = (_read_still(reader, _options_at(reader, n, settings), settings) for n in chosen)
    pixels = sum(math.prod(kind.size) for kind in kinds)
    check_total(reader, len(chosen), pixels)
    return Pages(pictures, pixels, sum(kind.most_bytes for kind in kinds))
