"""Writes a picture in one format, and words what goes wrong for one who has a file in hand."""

import io
import re
from typing import Any

from codec._api.encode import encode
from codec._api.frames import encode_frames
from codec._api.job import prepare
from codec._api.rate import Control
from codec._base.errors import CodecError, warn
from codec._convert.arrays import write_array
from codec._convert.marks import metadata_for
from codec._convert.options import Options, Settings
from codec._convert.outputs import NPY, TIFF, holders, holds
from codec._convert.pages import Pages
from codec._convert.picture import Picture
from codec._formats.gif.timing import UNSTATED_DURATION
from codec._formats.png.chunks import is_full_color_png
from codec._metadata.extras import warn_of_extras

_LOSE_ALPHA = 'lay the picture over a colour with background="white", or drop it with mode="RGB"'
# The encoders' advice is for arrays. This is the same for files.
_ADVICE = {
    r"drop it with image\[.*\], or use another format": _LOSE_ALPHA,
    r"first make alpha 0 or 255 with .*": _LOSE_ALPHA,
    r"Scale it and pass bits=12": "Rescale it with depth=8 or 12",
    r"Rescale it, as depth=8 does in decode": "Rescale it with depth=8",
}


def _warn_of_depth(picture: Picture, format: str, data: bytes, settings: Settings) -> None:
    bits = picture.bits
    if bits % 8 and (is_full_color_png(data) or (format == "tiff" and not picture.signed)):
        full = 8 * picture.pixels.itemsize
        name = format.upper()
        warn(f"the {name} has unscaled {bits}-bit samples and looks dark; depth={full} scales them")
    chosen = settings.states_depth or "lossless" in settings.control
    if format == "jpeg" and bits == 12 and not chosen:
        warn("browsers do not show a 12-bit JPEG; depth=8 makes one that they do")


def _keywords(picture: Picture, format: str, settings: Settings) -> dict[str, Any]:
    metadata = metadata_for(picture, format)
    keywords = {**settings.writing(format), "bands": picture.bands, "metadata": metadata}
    # Many files say 16 bits and use 12. Unless it is told the depth, `encode` warns of that.
    if picture.source_bits != 16 or picture.bits != 16 or settings.states_depth:
        keywords["bits"] = picture.bits
    if format == "png":
        keywords["_source_bits"] = picture.source_bits
    return keywords


def _encode(picture: Picture, format: str, settings: Settings, options: Options) -> bytes:
    keywords = {**_keywords(picture, format, settings), **options}
    if "max_error" in options and picture.nodata is not None and picture.can_hold(picture.nodata):
        keywords.setdefault("nodata", picture.nodata)
    if picture.count == 1:
        return encode(picture.pixels, format, **keywords)
    durations = picture.timing.durations
    if format == "gif" and durations and not any(durations):
        durations = (UNSTATED_DURATION,) * picture.count
    timing = {"durations": durations, "loop": picture.timing.loop}
    return encode_frames(picture.frames(), format, **{**timing, **settings.sequence}, **keywords)


def check_sign(picture: Picture, format: str) -> None:
    if picture.signed and not holds(format).signed:
        raise CodecError(f"the samples are signed, which only these hold: {holders('signed')}")


def write_picture(picture: Picture, format: str, settings: Settings, options: Options) -> bytes:
    """`options` hold the rate control, and go before those of the settings."""
    check_sign(picture, format)
    try:
        if format == NPY:
            data = write_array(picture, settings.limits)
        else:
            data = _encode(picture, format, settings, options)
    except CodecError as error:
        for pattern, advice in _ADVICE.items():
            error.args = (re.sub(pattern, advice, str(error)),)
        raise
    _warn_of_depth(picture, format, data, settings)
    warn_of_extras(picture.extras)
    return data


def write_pages(pages: Pages, settings: Settings) -> bytes:
    """A TIFF whose pages differ. It is lossless, so no rate control but a budget matters."""
    from codec._formats.foreign.tiff.encoder import TiffEncoder  # imports tifffile

    def encoder_of(picture: Picture) -> TiffEncoder:
        own = settings.own_of(TIFF)
        keywords = _keywords(picture, TIFF, settings)
        shared = {name: value for name, value in keywords.items() if name not in own}
        job = prepare(picture.pixels, TIFF, Control("lossless"), own, **shared)
        warn_of_extras(picture.extras)
        return TiffEncoder(job.request, **own)

    encoders = map(encoder_of, pages.pictures)
    next(encoders).write_before(encoders, pages.most_bytes, file := io.BytesIO())
    data, budget = file.getvalue(), settings.budget(pages.pixels)
    if budget is not None and len(data) > budget:
        raise CodecError(
            f"{budget} bytes is too small a budget; the pages take {len(data)} as TIFF"
        )
    return data
