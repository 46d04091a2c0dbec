"""`codec decode`."""

from typing import Any

import click

from codec._cli.files import choose_format, convert_files, file_arguments
from codec._cli.options import given, limit_options, parse_box, pop_limits, threads_option
from codec._cli.pictures import depth_option, mode_option, read_picture, write_picture


@click.command("decode")
@file_arguments
@mode_option
@depth_option
@click.option("--scale", type=click.Choice([1, 2, 4, 8]), help="Divide the size by this.")
@click.option("--crop", type=parse_box, metavar="L,T,R,B", help="In output pixels.")
@click.option("--orient/--no-orient", default=True, help="Turn upright by EXIF; on by default.")
@click.option("--truncated", type=click.Choice(["raise", "partial"]), help="What a cut file gives.")
@threads_option
@limit_options
def command(
    inputs: tuple[str, ...], output: str, force: bool, as_json: bool, **options: Any
) -> int:
    """Decompress images to lossless PNG, keeping their metadata."""
    limits = pop_limits(options)
    if choose_format(inputs, output, None, "png") != "png":
        raise click.UsageError("decode writes .png; codec encode converts to other formats")

    def convert(data: bytes) -> bytes:
        pixels, of_file = read_picture(data, limits, **given(options))
        return write_picture(pixels, "png", **of_file)

    return convert_files(convert, ".png", inputs, output, force, as_json)
