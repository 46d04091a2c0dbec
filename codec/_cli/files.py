"""Inputs and outputs of the commands that turn files into files."""

import os
import sys
import warnings
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.progress import track

from codec._cli.options import F
from codec._cli.output import EXPECTED_ERRORS, describe, print_error, print_json
from codec._errors import CodecError
from codec._files import write_file
from codec._formats import IMAGE_SUFFIXES, find_images, format_for_path

STANDARD_STREAM = "-"

force_option = click.option("--force", is_flag=True, help="Replace files that exist.")
json_option = click.option("--json", "as_json", is_flag=True, help="Print data as JSON.")


def file_arguments(command: F) -> F:
    """Add what `convert_files` takes: `inputs`, `output`, `force` and `as_json`."""
    output = click.option(
        "-o",
        "--output",
        required=True,
        metavar="OUT",
        help="A file, a folder, or - for standard output.",
    )
    inputs = click.argument("inputs", nargs=-1, required=True, metavar="IN...")
    return inputs(output(force_option(json_option(command))))


def read_input(name: str) -> bytes:
    return sys.stdin.buffer.read() if name == STANDARD_STREAM else Path(name).read_bytes()


def check_output(name: str | Path, force: bool) -> None:
    """Call this before the work, so that none is wasted."""
    if name != STANDARD_STREAM and not force and os.path.isfile(name):
        raise CodecError(f"{name} exists; use --force to replace it")


def write_output(name: str | Path, data: bytes) -> None:
    if name == STANDARD_STREAM:
        sys.stdout.buffer.write(data)
        sys.stdout.buffer.flush()
    else:
        write_file(name, data)


def writes_folder(inputs: Sequence[str], output: str) -> bool:
    many = len(inputs) > 1 or os.path.isdir(inputs[0])
    return many or output.endswith(os.sep) or os.path.isdir(output)


def choose_format(inputs: tuple[str, ...], output: str, format: str | None, default: str) -> str:
    if output == STANDARD_STREAM or writes_folder(inputs, output):
        return format or default
    try:
        return format_for_path(output, format)
    except CodecError as error:
        raise click.UsageError(str(error)) from None


def _plan_folder(
    inputs: Sequence[str], folder: str, suffix: str, wanted: Collection[str]
) -> list[tuple[str, str]]:
    """Pair each input with its output. A folder's subfolders are kept."""
    named_like_file = Path(folder).suffix.lower() in IMAGE_SUFFIXES and not os.path.isdir(folder)
    if STANDARD_STREAM in (*inputs, folder) or named_like_file or os.path.isfile(folder):
        raise click.UsageError("many inputs go from named files to an output folder")
    pairs = []
    for source in map(Path, inputs):
        root, paths = (
            (source, find_images(source, wanted)) if source.is_dir() else (source.parent, [source])
        )
        inside = root.resolve() in Path(folder).resolve().parents and source.is_dir()
        for path in paths:
            if not (inside and path.resolve().is_relative_to(Path(folder).resolve())):
                pairs.append(
                    (str(path), str(Path(folder, path.relative_to(root)).with_suffix(suffix)))
                )
    return pairs


def _convert_one(source: str, convert: Callable[[bytes], bytes]) -> bytes:
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = convert(read_input(source))
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print_error(f"{source}: warning: {message}")
    return result


def convert_files(
    convert: Callable[[bytes], bytes],
    suffix: str,
    inputs: Sequence[str],
    output: str,
    force: bool,
    as_json: bool,
    wanted: Collection[str] = IMAGE_SUFFIXES,
) -> int:
    """Convert every input, going on past those that fail, and return the exit status.

    Outputs in a folder end in `suffix`. A folder of inputs is searched for the `wanted` suffixes.
    """
    if as_json and output == STANDARD_STREAM:
        raise click.UsageError("--json and -o - both need standard output")
    folder = writes_folder(inputs, output)
    pairs = _plan_folder(inputs, output, suffix, wanted) if folder else [(inputs[0], output)]
    console = Console(stderr=True)
    quiet = len(pairs) < 2 or not console.is_terminal
    written: dict[str, str] = {}
    report: list[dict[str, Any]] = []
    for source, target in track(pairs, "", console=console, disable=quiet, transient=True):
        try:
            if target in written:
                raise CodecError(f"{target} was just written from {written[target]}; rename one")
            check_output(target, force)
            data = _convert_one(source, convert)
            if folder:
                Path(target).parent.mkdir(parents=True, exist_ok=True)
            write_output(target, data)
            written[target] = source
            report.append({"input": source, "output": target, "bytes": len(data)})
        except BrokenPipeError:
            raise
        except EXPECTED_ERRORS as error:
            message = describe(error)
            print_error(message if isinstance(error, OSError) else f"{source}: {message}")
            report.append({"input": source, "error": message})
    if as_json:
        print_json(report if folder else report[0])
    return int(len(written) < len(pairs))
