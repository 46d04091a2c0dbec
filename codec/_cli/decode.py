"""`codec decode`."""

from typing import Any

import click

from codec._cli.convert import Run, run_options
from codec._cli.options import limit_options
from codec._cli.transcode import choose_format, picture_options, transcode_files
from codec._convert.outputs import NPY

FORMATS = ("png", NPY)


@click.command("decode")
@run_options
@click.option("-f", "--format", type=click.Choice(FORMATS), help="Default: by suffix, or png.")
@picture_options
@limit_options
def command(format: str | None, **options: Any) -> int:
    """Decompress images to lossless PNG or NumPy arrays."""
    run = Run.popped_from(options)
    if (chosen := choose_format(run, format, "png")) not in FORMATS:
        raise click.UsageError("decode writes .png and .npy; codec encode converts to the others")
    return transcode_files(run, chosen, options)
