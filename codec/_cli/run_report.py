"""Tells how a run from files to files goes: a line for each file of note, and then a summary."""

import os
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rich.console import Console
from rich.progress import track

from codec._cli.output import as_flags, describe, print_error, print_failure, print_json, printable
from codec._cli.streams import OutputError
from codec._convert.plan import Job
from codec._convert.run import Outcome, Summary


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _summary_line(summary: Summary, dry_run: bool) -> str:
    files, before, after = summary.files, summary.bytes_before, summary.bytes_after
    if dry_run:
        done = f"{_counted(files, 'file')} to convert"
    else:
        change = f" ({after / before - 1:+.1%})" if before else ""
        done = f"{_counted(files, 'file')}, {before:,} bytes before and {after:,} after{change}"
    problems = f"{_counted(summary.warnings, 'warning')}, {_counted(summary.failures, 'failure')}"
    return f"{done}; {summary.skipped:,} skipped, {problems}"


def _planned_name(job: Job) -> str:
    """Such as ``web/a.{jpg,png}``, where the picture decides the suffix."""
    if len(job.targets) == 1:
        return job.targets[0]
    stems, suffixes = zip(*map(os.path.splitext, job.targets), strict=True)
    return f"{stems[0]}.{{{','.join(suffix[1:] for suffix in suffixes)}}}"


def _row(outcome: Outcome) -> dict[str, Any]:
    job = outcome.job
    if outcome.error:
        return {"input": job.source, "error": describe(outcome.error)}
    if job.skipped:
        return {"input": job.source, "output": job.targets[0], "skipped": True}
    if not outcome.written:
        return {"input": job.source, "outputs": job.targets}
    row = {"output": outcome.written.target, "bytes": outcome.written.bytes_after}
    warnings = {"warnings": list(map(as_flags, outcome.warnings))} if outcome.warnings else {}
    return {"input": job.source, **row, **warnings}


@dataclass(frozen=True)
class RunReport:
    """Warnings and failures go to standard error. So does the rest, if JSON takes the output."""

    jobs: int
    of_folder: bool
    as_json: bool
    dry_run: bool

    def _say(self, line: str) -> None:
        try:
            print(printable(line), file=sys.stderr if self.as_json else sys.stdout)
        except OutputError:
            if self.dry_run:  # in a real run the files are the result, and the work goes on
                raise

    def _tell(self, outcome: Outcome) -> None:
        job = outcome.job
        for message in outcome.warnings:
            print_error(f"{job.source}: warning: {as_flags(message)}")
        if outcome.error:
            print_failure(job.source, outcome.error)
        elif job.skipped:
            self._say(f"skipped {job.source}: {job.skipped}")
        elif self.dry_run and not self.as_json:
            self._say(f"{job.source} -> {_planned_name(job)}")

    def show(self, outcomes: Iterable[Outcome], warnings: list[str]) -> int:
        """Print the `warnings` of the plan and each outcome as it comes. Returns the status."""
        summary, rows = Summary(warnings=len(warnings)), []
        for message in warnings:
            print_error(f"warning: {message}")
        console = Console(stderr=True)
        quiet = self.jobs < 2 or self.dry_run or not console.is_terminal
        options: dict[str, Any] = {"console": console, "disable": quiet, "transient": True}
        for outcome in track(outcomes, "", self.jobs, **options):
            self._tell(outcome)
            summary.add(outcome)
            if self.as_json and (outcome.error or outcome.job.targets):
                rows.append(_row(outcome))
        if self.as_json:
            print_json(rows if self.of_folder else rows[0])
        if self.of_folder:
            self._say(_summary_line(summary, self.dry_run))
        return int(summary.failures > 0)
