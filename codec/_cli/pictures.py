"""Takes a picture from one file to another, and says what does not make the trip."""

import contextlib
from dataclasses import replace
from typing import Any

import click

import codec
from codec._errors import CodecError, warn
from codec._formats import open_reader
from codec._image import Pixels, rescale
from codec._limits import Limits
from codec._png.chunks import is_full_color_png

mode_option = click.option(
    "--mode", type=click.Choice(["L", "RGB", "RGBA"]), help="Convert first; RGB drops alpha."
)


depth_option = click.option(
    "--depth", type=click.IntRange(1, 16), help="Rescale to this many bits first."
)


def read_picture(
    data: bytes, limits: Limits, depth: int | None = None, **options: Any
) -> tuple[Pixels, dict[str, Any]]:
    """The pixels, rescaled to any `depth` given, and their keywords for `encode`."""
    about = codec.info(data, orient=options.get("orient", True), limits=limits)
    pixels, metadata = codec.decode(data, limits=limits, **options), about.metadata
    with contextlib.suppress(CodecError):  # damage after the first picture does not matter
        if open_reader(data, limits).has_more_frames():
            warn("the file has several frames or pages; only the first is taken")
    if (pixels.ndim == 3 and pixels.shape[2] >= 3) != (about.channels >= 3):
        metadata = replace(metadata, icc=None)  # a profile is for grey or for colour
    bits = depth or about.bits
    return rescale(pixels, about.bits, bits), {"metadata": metadata, "bits": bits}


def write_picture(pixels: Pixels, format: str, bits: int, **options: Any) -> bytes:
    data = codec.encode(pixels, format, bits=bits, **options)
    if bits % 8 and is_full_color_png(data):
        depth = 8 * pixels.itemsize
        warn(f"the PNG has unscaled {bits}-bit samples and looks dark; --depth {depth} scales them")
    return data
