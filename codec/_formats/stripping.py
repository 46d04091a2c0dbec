"""Strips the metadata of a file without touching its pixels."""

from codec._base.checks import one_of
from codec._base.errors import CodecError, warn
from codec._base.limits import Limits
from codec._formats.gif.extensions import gif_without_profile, strip_gif
from codec._formats.jpeg.rewriting import jpeg_without_profile, strip_jpeg
from codec._formats.jpeg.segments import START_OF_IMAGE
from codec._formats.png.chunks import SIGNATURE
from codec._formats.png.stripping import png_without_profile, strip_png
from codec._formats.reader import Reader
from codec._metadata.capacity import CMYK, EVERYTHING, GREY, RGB, profile_problem
from codec._metadata.values import STRIP_LEVELS

_STRIPPERS = {START_OF_IMAGE: strip_jpeg, SIGNATURE: strip_png, b"GIF8": strip_gif}
_WITHOUT_PROFILE = {
    "jpeg": jpeg_without_profile,
    "png": png_without_profile,
    "gif": gif_without_profile,
}


def strip_file(data: bytes, level: str, limits: Limits) -> bytes:
    """A JPEG, PNG or GIF with only its coded frames and what `Metadata.stripped` leaves.

    Thumbnails, trailers and unknown parts go too. So do further pictures, gain maps and videos,
    with a warning. The pixels are not decoded, so damage in them is not noticed.
    """
    level = one_of("strip", level, STRIP_LEVELS)
    for signature, strip in _STRIPPERS.items():
        if data.startswith(signature):
            return strip(data, level, limits)
    raise CodecError("only JPEG, PNG and GIF files can be stripped without coding them again")


def without_unfit_profile(reader: Reader) -> bytes:
    """A JPEG, PNG or GIF as it is, or with a warning less a profile that is for other samples."""
    space = CMYK if reader.own_mode == "CMYK" else GREY if reader.channels < 3 else RGB
    problem = profile_problem(reader.metadata().icc, EVERYTHING, space)
    if not problem:
        return reader.data
    result = _WITHOUT_PROFILE[reader.format](reader.data)
    if len(result) < len(reader.data):  # else it is in a PNG's text, where no viewer looks
        warn(f"{problem}, so it is left out")
    return result
