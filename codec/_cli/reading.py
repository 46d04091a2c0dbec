"""Decodes an input file for a command that writes it again."""

from dataclasses import replace
from typing import Any

import click

import codec
from codec._image import Pixels, rescale
from codec._limits import Limits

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
    if (pixels.ndim == 3 and pixels.shape[2] >= 3) != (about.channels >= 3):
        metadata = replace(metadata, icc=None)  # a profile is for grey or for colour
    bits = depth or about.bits
    return rescale(pixels, about.bits, bits), {"metadata": metadata, "bits": bits}
