"""`codec pack`."""

from pathlib import Path
from typing import Any

import click

from codec._api.registry import ENCODERS, IMAGE_SUFFIXES
from codec._cli.convert import Run, convert_files, run_options
from codec._cli.options import limit_options, pop_limits
from codec._convert.plan import Job
from codec._formats.encoder import EFFORTS
from codec.jpeg import pack

PACKED_SUFFIX = ".cdc"
JPEG_SUFFIXES = (*ENCODERS["jpeg"].suffixes, ".mpo")


def _suffixes_for(source: Path, _folder: Path) -> list[str]:
    return [source.suffix + PACKED_SUFFIX]


@click.command("pack")
@run_options
@click.option("--effort", type=click.Choice(EFFORTS), default="balanced", help="Of unpacking too.")
@limit_options
def command(effort: str, **options: Any) -> int:
    """Make JPEG files smaller, so that unpack gives back every byte.

    In a folder, a.JPG becomes a.JPG.cdc, with the same date. The originals stay.
    """
    run, limits = Run.popped_from(options), pop_limits(options)
    suffix = Path(run.output).suffix.lower()
    if (
        run.to_named_file
        and suffix != PACKED_SUFFIX
        and suffix in {*IMAGE_SUFFIXES, *JPEG_SUFFIXES}
    ):
        raise click.UsageError(f"a packed file should end in {PACKED_SUFFIX}, not {suffix}")

    def convert(job: Job, data: bytes, threads: int) -> tuple[str, bytes]:
        return job.targets[0], pack(data, effort=effort, limits=limits, threads=threads)

    return convert_files(run, convert, _suffixes_for, wanted=JPEG_SUFFIXES, like_sources=True)
