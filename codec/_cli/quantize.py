"""`codec quantize`."""

from typing import Any

import click

from codec._cli.convert import Run, run_options
from codec._cli.encode import rate_options
from codec._cli.options import limit_options
from codec._cli.palette_options import palette_options
from codec._cli.transcode import choose_format, picture_options, transcode_files
from codec._palette.colors import MAX_COLORS

FORMATS = ("png", "gif")


@click.command("quantize")
@run_options
@click.option("-f", "--format", type=click.Choice(FORMATS), help="Default: by suffix, or png.")
@palette_options
@rate_options
@picture_options
@limit_options
def command(format: str | None, **options: Any) -> int:
    """Reduce images to a palette, as PNG or GIF."""
    run = Run.popped_from(options)
    if (chosen := choose_format(run, format, "png")) not in FORMATS:
        raise click.UsageError(f"a palette image is a .png or a .gif; got {run.output}")
    options["colors"] = options["colors"] or MAX_COLORS
    return transcode_files(run, chosen, options)
