"""`codec recompress`."""

from typing import Any

import click

from codec._cli.files import choose_format, convert_files, file_arguments
from codec._cli.options import given, limit_options, pop_limits, threads_option
from codec._formats import ENCODERS
from codec.jpeg._recompress import recompress


@click.command("recompress")
@file_arguments
@click.option(
    "--entropy", type=click.Choice(["huffman", "arithmetic"]), help="Default: the file's own."
)
@threads_option
@limit_options
def command(
    inputs: tuple[str, ...], output: str, force: bool, as_json: bool, **options: Any
) -> int:
    """Make JPEG files smaller, keeping every pixel and all metadata."""
    limits, suffixes = pop_limits(options), ENCODERS["jpeg"].suffixes
    choose_format(inputs, output, "jpeg", "jpeg")  # refuses the suffix of another format

    def convert(data: bytes) -> bytes:
        return recompress(data, limits=limits, **given(options))

    return convert_files(convert, suffixes[0], inputs, output, force, as_json, suffixes)
