"""`--clip`: from a folder of numbered pictures to one file, and back."""

import os
import warnings
from dataclasses import replace
from pathlib import Path

import click

from codec._api.numbered import Numbered
from codec._base.errors import warnings_held
from codec._cli.convert import Run, plan_one
from codec._cli.files import STANDARD_STREAM, read_input, write_output
from codec._cli.run_report import RunReport
from codec._convert.clips import frames_apart, frames_to_convert, joined
from codec._convert.options import Settings
from codec._convert.outputs import suffix_of
from codec._convert.plan import Job
from codec._convert.run import Outcome, Work, Written, clear_up, run_jobs

_LEAST_DIGITS = 5


def _run(run: Run, job: Job, work: Work, of_the_plan: list[str]) -> int:
    report = RunReport(1, of_folder=False, as_json=run.as_json, dry_run=run.dry_run)
    if run.dry_run:
        return report.show([Outcome(job, error=job.refusal)], of_the_plan)
    if run.output != STANDARD_STREAM:
        clear_up([job])
    return report.show(run_jobs([job], work, run.threads), of_the_plan)


def _join(run: Run, settings: Settings, other_inputs: list[str]) -> int:
    if run.to_folder:
        raise click.UsageError("--clip makes one file of a folder; name it with -o")
    with warnings_held() as of_the_plan:
        pictures = Numbered.found_in(run.inputs[0])
        job = plan_one(run, [*other_inputs, *map(str, pictures.paths)])

    def work(job: Job, threads: int) -> Written:
        data = joined(pictures, replace(settings, threads=threads))
        write_output(run.output, data, run.force)
        return Written(run.output, pictures.size(), len(data))

    return _run(run, job, work, of_the_plan)


def _split(run: Run, settings: Settings, other_inputs: list[str]) -> int:
    if not run.to_folder:
        raise click.UsageError(f"--clip writes a file's frames to a folder, such as -o out{os.sep}")
    if run.skip_existing:
        raise click.UsageError("--clip writes all of a file's frames, so it cannot skip some")
    source, suffix = run.inputs[0], suffix_of(settings.formats[0], settings.own)
    data = read_input(source)
    numbers = frames_to_convert(data, settings)
    digits = max(len(str(numbers[-1])), _LEAST_DIGITS)
    targets = tuple(str(Path(run.output, f"{number:0{digits}}{suffix}")) for number in numbers)
    (planned,) = run.check([Job(source, targets)], other_inputs)

    def work(job: Job, threads: int) -> Written:
        files, size = frames_apart(data, replace(settings, threads=threads)), 0
        for target, file in zip(targets, files, strict=True):
            os.makedirs(run.output, exist_ok=True)
            write_output(target, file, run.force)
            size += len(file)
        return Written(run.output, len(data), size)

    return _run(run, replace(planned, targets=(os.path.join(run.output, f"*{suffix}"),)), work, [])


def convert_clip(run: Run, settings: Settings, other_inputs: list[str]) -> int:
    """Returns the exit status."""
    if len(run.inputs) > 1 or len(settings.formats) > 1:
        raise click.UsageError("--clip takes one input, and writes one format")
    warnings.simplefilter("always")
    return (_join if os.path.isdir(run.inputs[0]) else _split)(run, settings, other_inputs)
