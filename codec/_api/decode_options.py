"""The keywords of `decode`, checked."""

import functools
import inspect
from typing import Any, NamedTuple

from codec._base.checks import flag, integer, one_of, thread_count
from codec._base.errors import CodecError
from codec._formats.reader import MODE_CHANNELS, OWN_MODES, ReadOptions
from codec._pixels.background import Color, checked_background
from codec._pixels.resample import Size, checked_size

Box = tuple[int, int, int, int]  # left, top, right and bottom

_MODES = (None, *MODE_CHANNELS, "bands")
_PLAIN_MODES = (*OWN_MODES, "bands")
FITS = ("contain", "cover", "fill")
PROFILES = ("srgb",)


class DecodeOptions(NamedTuple):
    """All that does not depend on the picture has been checked; `crop` has not."""

    read: ReadOptions
    crop: Box | None
    orient: bool
    size: Size | None
    fit: str
    depth: int | None
    profile: str | None
    background: Color | None


def _checked(
    mode: str | None,
    scale: int,
    orient: bool,
    fit: str,
    depth: int | None,
    profile: str | None,
    truncated: str,
    threads: int | None,
) -> DecodeOptions:
    """All but the options that hold sequences."""
    read = ReadOptions(
        one_of("mode", mode, _MODES),
        int(one_of("scale", scale, (1, 2, 4, 8))),
        one_of("truncated", truncated, ("raise", "partial")) == "partial",
        thread_count(threads),
        mode in _PLAIN_MODES,
    )
    return DecodeOptions(
        read,
        None,
        flag("orient", orient),
        None,
        one_of("fit", fit, FITS),
        None if depth is None else integer("depth", depth, 1, 16),
        None if profile is None else one_of("profile", profile, PROFILES),
        None,
    )


# Checking takes a tenth of a small picture's time, so the usual answers are kept.
_remembered = functools.lru_cache(typed=True)(_checked)


def decode_options(
    mode: str | None = None,
    scale: int = 1,
    crop: Box | None = None,
    orient: bool = True,
    size: Size | None = None,
    fit: str = "contain",
    depth: int | None = None,
    profile: str | None = None,
    background: Any = None,
    truncated: str = "raise",
    threads: int | None = None,
) -> DecodeOptions:
    try:
        options = _remembered(mode, scale, orient, fit, depth, profile, truncated, threads)
    except TypeError:  # an argument that cannot be hashed
        options = _checked(mode, scale, orient, fit, depth, profile, truncated, threads)
    if crop is not None or size is not None or background is not None:
        options = options._replace(
            crop=crop,
            size=None if size is None else checked_size(size),
            background=None if background is None else checked_background(background),
        )
    if (profile or options.background) and options.read.plain:
        name = "profile" if options.profile else "background"
        raise CodecError(f"mode={mode!r} gives the file's own samples, so it takes no {name}")
    return options


_KEYWORDS = tuple(inspect.signature(decode_options).parameters)


def checked_options(keywords: dict[str, Any]) -> DecodeOptions:
    """For a function that takes the keywords of `decode`, once it has taken out its own."""
    for name in keywords:
        one_of("an option of decode", name, _KEYWORDS)
    return decode_options(**keywords)


def check_crop(crop: Box, width: int, height: int) -> Box:
    try:
        left, top, right, bottom = (integer("crop", edge, 0) for edge in crop)
        if left < right <= width and top < bottom <= height:
            return left, top, right, bottom
    except (TypeError, ValueError):
        pass
    raise CodecError(
        f"crop must be (left, top, right, bottom), not empty and inside the {width}x{height} "
        f"picture; got {crop!r}"
    )
