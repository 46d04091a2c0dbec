"""`codec inspect`."""

from pathlib import Path
from typing import Any

import click

import codec
from codec import _kernels
from codec._api.registry import open_reader
from codec._api.shown import shown_frames
from codec._base.errors import CodecError
from codec._base.image import rescale
from codec._base.limits import Limits
from codec._cli.files import check_output, force_option, json_option, read_input, write_output
from codec._cli.options import limit_options, pop_limits
from codec._cli.output import print_json, print_table
from codec._formats.cdc.hybrid.blocks import read_grids
from codec._formats.jpeg.segments import START_OF_IMAGE
from codec._formats.jpeg.structure import describe
from codec._metadata import ColorMarks


def _print_section(title: str, content: Any) -> None:
    click.echo(f"\n{title.replace('_', ' ').capitalize()}")
    if isinstance(content, dict):
        print_table(["", ""], content.items())
    elif isinstance(content[0], dict):
        print_table(list(content[0]), (row.values() for row in content))
    else:
        for table in content:
            click.echo("\n".join("".join(f"{v:6}" for v in row) for row in table) + "\n")


def _span(durations: tuple[float, ...]) -> str:
    least, most = min(durations), max(durations)
    each = f"{least:g}" if least == most else f"{least:g} to {most:g}"
    return f"{each} ms, {sum(durations) / 1000:g} s in all"


def _print_facts(facts: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(facts)
        return
    if facts.get("durations"):
        facts = facts | {"durations": _span(facts["durations"])}
    sections = {name: value for name, value in facts.items() if isinstance(value, dict | list)}
    print_table(
        ["", ""], ((name.replace("_", " "), facts[name]) for name in facts if name not in sections)
    )
    for title, content in sections.items():
        if content:
            _print_section(title, content)


def _brief(part: Any) -> Any:
    """The size of a payload, and the values of any other part of the metadata."""
    if isinstance(part, ColorMarks):
        return {name: value for name, value in part._asdict().items() if value is not None}
    return len(part) if isinstance(part, bytes) else part


def _summary(data: bytes, limits: Limits) -> dict[str, Any]:
    about = codec.info(data, limits=limits)
    facts = {name: value for name, value in vars(about).items() if name != "metadata"}
    pixels = about.frames * about.width * about.height
    facts |= {"bytes": len(data), "bpp": round(8 * len(data) / pixels, 4)}
    facts["dtype"] = about.dtype.name
    parts = {name: value for name, value in vars(about.metadata).items() if value}
    facts["metadata"] = {name: _brief(value) for name, value in parts.items()}
    return facts


def _blocks_png(data: bytes, frame: int, limits: Limits) -> bytes:
    from codec._formats.cdc.hybrid.drawing import draw_blocks  # only this waits for Pillow

    if (format := codec.info(data, limits=limits).format) != "hybrid":
        raise CodecError(f"--blocks draws those of a hybrid file; this one is {format}")
    file = _kernels.CdcFile(data, limits)
    if frame >= file.frames:
        raise CodecError(f"the file's {file.frames} frames are numbered from 0; got {frame}")
    cells, motions = read_grids(file, frame)
    ((pixels, bits),) = shown_frames(
        open_reader(data, limits), range(frame, frame + 1), orient=False
    )
    drawing = draw_blocks(rescale(pixels, bits, 8), cells, limits, motions)
    return codec.encode(drawing, "png", effort="fast")


@click.command("inspect")
@click.argument("file")
@click.option(
    "--blocks",
    metavar="OUT.png",
    help="Draw a hybrid file's blocks, luma's beside chroma's. A stroke is a direction; "
    "blue is planar, green a mean and pink a copy. "
    "Red and cyan lines are motion from earlier and later frames.",
)
@click.option("--frame", type=click.IntRange(0), help="The one that --blocks draws. Default: 0.")
@force_option
@json_option
@limit_options
def command(
    file: str, blocks: str | None, frame: int | None, force: bool, as_json: bool, **options: Any
) -> None:
    """Show what is in a file. Of a damaged JPEG, show what can be read, and then the damage."""
    if blocks is None and frame is not None:
        raise click.UsageError("--frame needs --blocks")
    if blocks is not None:
        if Path(blocks).suffix.lower() != ".png":
            raise click.UsageError("--blocks writes a .png file")
        check_output(blocks, force, [file])
    data, limits = read_input(file), pop_limits(options)
    if blocks is not None:
        write_output(blocks, _blocks_png(data, frame or 0, limits), force)
    facts: dict[str, Any] = {"format": "jpeg"}
    try:
        facts = _summary(data, limits)
        facts |= open_reader(data, limits).details()
    except CodecError as error:
        if data.startswith(START_OF_IMAGE):
            _print_facts(facts | describe(data) | {"problem": str(error)}, as_json)
        raise
    _print_facts(facts, as_json)
