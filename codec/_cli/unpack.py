"""`codec unpack`."""

from pathlib import Path
from typing import Any

import click

from codec._cli.convert import Run, convert_files, run_options
from codec._cli.options import limit_options, pop_limits
from codec._cli.pack import JPEG_SUFFIXES, PACKED_SUFFIX
from codec._convert.plan import Job
from codec.jpeg import unpack


def _suffixes_for(source: Path, _folder: Path) -> list[str]:
    """Taking off the packed file's suffix leaves the original's, if its name had one."""
    is_named_by_pack = source.suffix.lower() == PACKED_SUFFIX and Path(source.stem).suffix
    return ["" if is_named_by_pack else JPEG_SUFFIXES[0]]


@click.command("unpack")
@run_options
@limit_options
def command(**options: Any) -> int:
    """Give back the JPEG files that pack was given, byte for byte.

    In a folder, a.JPG.cdc becomes a.JPG, with the same date. The packed files stay.
    """
    run, limits = Run.popped_from(options), pop_limits(options)
    if run.to_named_file and Path(run.output).suffix.lower() == PACKED_SUFFIX:
        raise click.UsageError(f"unpack writes JPEG, not {PACKED_SUFFIX}")

    def convert(job: Job, data: bytes, threads: int) -> tuple[str, bytes]:
        return job.targets[0], unpack(data, limits=limits, threads=threads)

    return convert_files(run, convert, _suffixes_for, wanted=[PACKED_SUFFIX], like_sources=True)
