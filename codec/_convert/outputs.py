"""What a conversion can write: the formats of `encode`, NumPy's arrays, and a choice of them."""

import os
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from codec._api.registry import ENCODERS, encoder_class, format_for_path, suffix_for
from codec._base.checks import listed, one_of
from codec._base.errors import CodecError

AUTO = "auto"
AUTO_FORMATS = ("jpeg", "png", "gif")
TIFF = "tiff"
NPY, NPY_SUFFIX = "npy", ".npy"
FORMATS = (*ENCODERS, NPY)


class Holds(NamedTuple):
    """What a format holds beyond one picture, from the most important to the least."""

    signed: bool
    frames: bool
    bands: bool


def holds(format: str) -> Holds:
    if format == NPY:
        return Holds(signed=True, frames=True, bands=True)
    encoder, has_frames = encoder_class(format), ENCODERS[format].frames_writer is not None
    return Holds(encoder.holds_signed, has_frames, encoder.holds_bands)


def holders(part: str) -> str:
    """For a message: the formats that hold one of the parts of `Holds`."""
    return ", ".join(format for format in FORMATS if getattr(holds(format), part))


def those_that_keep_most(formats: Iterable[str], needs: Holds) -> tuple[str, ...]:
    """In a choice, a format must not win by leaving out what another would keep."""
    kept = {format: tuple(map(min, holds(format), needs)) for format in formats}
    return tuple(format for format in kept if kept[format] == max(kept.values()))


def own_options(format: str) -> tuple[str, ...]:
    return () if format == NPY else encoder_class(format).options


def suffix_of(format: str, options: Mapping[str, Any] | None = None) -> str:
    return NPY_SUFFIX if format == NPY else suffix_for(format, options or {})


def format_names(format: Any) -> tuple[str, ...]:
    """The formats that the argument `format` of `transcode` allows."""
    if isinstance(format, str):
        name = str.__str__(one_of("format", format, (AUTO, *FORMATS)))
        return AUTO_FORMATS if name == AUTO else (name,)
    names = [str.__str__(one_of("format", name, ENCODERS)) for name in listed("format", format)]
    if not names:
        raise CodecError("the list of formats is empty")
    return tuple(dict.fromkeys(names))


def format_for_output(path: str, format: str | None) -> str:
    """`format_for_path`, which knows arrays too."""
    suffix = os.path.splitext(path)[1].lower()
    if format == NPY and suffix != NPY_SUFFIX and suffix:
        raise CodecError(f"an array should end in {NPY_SUFFIX}, not {suffix}")
    if format == NPY or (format is None and suffix == NPY_SUFFIX):
        return NPY
    return format_for_path(path, format)
