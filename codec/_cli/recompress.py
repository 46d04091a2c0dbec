"""`codec recompress`."""

from pathlib import Path
from typing import Any

import click

from codec._api.registry import ENCODERS, IMAGE_SUFFIXES, format_for_path
from codec._base.errors import CodecError
from codec._cli.convert import Run, convert_files, run_options
from codec._cli.options import limit_options, pop_limits, strip_option
from codec._convert.inputs import start_of
from codec._convert.outputs import suffix_of
from codec._convert.plan import Job, lies_in
from codec._convert.recompress import (
    SIGNATURES,
    check_recompressible,
    recompressible_format,
    rewrite,
)
from codec._formats.encoder import EFFORTS
from codec._formats.stripping import strip_file


def _parse_formats(text: str) -> tuple[str, ...]:
    names = tuple(name.strip() for name in text.split(","))
    if not SIGNATURES.keys() >= set(names):
        raise ValueError(f"{text!r} is none of jpeg, png and jpeg,png")
    return names


def _check_output_name(output: str) -> None:
    """The name must not be that of a format which no input can have."""
    suffix = Path(output).suffix.lower()
    if suffix in IMAGE_SUFFIXES and not any(suffix in ENCODERS[f].suffixes for f in SIGNATURES):
        raise click.UsageError(f"recompress writes JPEG and PNG, not {suffix}")


@click.command("recompress")
@run_options
@click.option(
    "-f",
    "--format",
    "formats",
    type=_parse_formats,
    metavar="NAME[,NAME]",
    help="What to take from a folder: jpeg, which is the default, png or jpeg,png.",
)
@strip_option
@click.option("--effort", type=click.Choice(EFFORTS), default="balanced", help="For PNG.")
@click.option(
    "--entropy", type=click.Choice(["huffman", "arithmetic"]), help="jpeg: default the file's own."
)
@limit_options
def command(
    formats: tuple[str, ...] | None,
    strip: str | None,
    effort: str,
    entropy: str | None,
    **options: Any,
) -> int:
    """Make JPEG and PNG files smaller, keeping every pixel and all metadata."""
    run, limits = Run.popped_from(options), pop_limits(options)
    if to_named_file := run.to_named_file:
        _check_output_name(run.output)
    of_folders = formats or ("jpeg",)
    named = {Path(name) for name in run.inputs}

    def suffixes_for(source: Path, folder: Path) -> list[str]:
        if lies_in(source, folder):
            return [source.suffix]
        return [suffix_of(recompressible_format(start_of(source)) or "jpeg")]

    def convert(job: Job, data: bytes, threads: int) -> tuple[str, bytes]:
        format = check_recompressible(data, limits)
        if format not in of_folders and Path(job.source) not in named:
            raise CodecError(f"it holds a {format.upper()}; --format jpeg,png takes both kinds")
        if to_named_file and job.source != run.output:
            format_for_path(run.output, format)  # it refuses the suffix of the other
        kept = strip_file(data, strip, limits) if strip else data
        return job.targets[0], rewrite(kept, effort, entropy, limits, threads)

    wanted = [suffix for format in of_folders for suffix in ENCODERS[format].suffixes]
    return convert_files(run, convert, suffixes_for, wanted=wanted, keep_dates=True)
