"""`codec quantize`."""

from typing import Any

import click

from codec._cli.encode import encode_files, rate_options
from codec._cli.files import choose_format, file_arguments
from codec._cli.options import limit_options, threads_option
from codec._cli.palette_options import palette_options
from codec._cli.pictures import depth_option, mode_option
from codec._palette.colors import MAX_COLORS

FORMATS = ("png", "gif")


@click.command("quantize")
@file_arguments
@click.option("-f", "--format", type=click.Choice(FORMATS), help="Default: by suffix, or png.")
@palette_options
@rate_options
@mode_option
@depth_option
@threads_option
@limit_options
def command(inputs: tuple[str, ...], output: str, format: str | None, **options: Any) -> int:
    """Reduce images to a palette, as PNG or GIF."""
    if (format := choose_format(inputs, output, format, "png")) not in FORMATS:
        raise click.UsageError(f"a palette image is a .png or a .gif; got {output}")
    options["colors"] = options["colors"] or MAX_COLORS
    return encode_files(format, inputs, output, **options)
