"""`codec compare`."""

import io
import math
import os
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import numpy as np

import codec
from codec._api.numbered import Numbered, open_frames
from codec._api.shown import shown_frames
from codec._base.errors import CodecError, naming, warn
from codec._base.image import Pixels, as_array
from codec._base.limits import Limits, check_work
from codec._base.optional import require
from codec._cli.files import (
    STANDARD_STREAM,
    check_output,
    force_option,
    json_option,
    read_input,
    write_output,
)
from codec._cli.options import limit_options, pop_limits
from codec._cli.output import print_json
from codec.color._formulas import FORMULAS
from codec.metrics import ClipComparison, compare
from codec.metrics._compare import of_frames
from codec.metrics._heat_map import heat_map
from codec.metrics._pair import Pair, as_rgb, has_alpha


class _Input:
    """An image, a file of frames, or a folder of numbered pictures."""

    def __init__(self, name: str, limits: Limits, as_clip: bool) -> None:
        if os.path.isdir(name) and not as_clip:
            raise CodecError(f"{name} is a folder; --clip takes its numbered pictures as frames")
        source = Numbered.found_in(name) if os.path.isdir(name) else read_input(name)
        self.name = name
        self.files = [*map(str, source.paths)] if isinstance(source, Numbered) else [name]
        with naming(name):
            self._reader = open_frames(source, limits)
            self.count = self._reader.frame_count()

    def frames(self, count: int) -> Iterator[tuple[Pixels, int]]:
        """The pixels of the first so many, and their value for white."""
        reader = self._reader
        with naming(self.name):
            if count > 1 and reader.conversion_allowance < math.inf:
                check_work(reader.limits, count, reader.width * reader.height, 1)
            for pixels, bits in shown_frames(reader, range(count)):
                yield as_array(pixels), (1 << bits) - 1


def _widen(pixels: Pixels, peak: int, other: Pixels, other_peak: int) -> Pixels:
    """Give an image the colour, alpha and depth that only the other one has."""
    color, alpha = (pixels[:, :, :-1], pixels[:, :, -1:]) if has_alpha(pixels) else (pixels, None)
    if other.shape[2] > 2:
        color = as_rgb(color)
    if alpha is None and has_alpha(other):
        alpha = np.full_like(pixels[:, :, :1], peak)
    pixels = color if alpha is None else np.dstack([color, alpha])
    return pixels * np.float32(other_peak / peak) if other_peak > peak else pixels


def _pairs(first: _Input, second: _Input) -> Iterator[Pair]:
    count = min(first.count, second.count)
    for longer in first, second:
        if longer.count > count:
            measured = "the first is" if count == 1 else f"the first {count} are"
            warn(f"{longer.name} has {longer.count} frames, and only {measured} measured")
    for (a, peak_a), (b, peak_b) in zip(first.frames(count), second.frames(count), strict=True):
        if a.shape[:2] != b.shape[:2]:
            raise CodecError(
                f"the images must have the same size; {first.name} is {a.shape[1]}x{a.shape[0]} "
                f"and {second.name} is {b.shape[1]}x{b.shape[0]}"
            )
        yield Pair(_widen(a, peak_a, b, peak_b), _widen(b, peak_b, a, peak_a), max(peak_a, peak_b))


def _measure(pairs: Iterator[Pair], formula: str) -> tuple[ClipComparison, Pair]:
    """Also gives the pair of the lowest PSNR."""
    frames, lowest, worst = [], math.inf, None
    for pair in pairs:
        frames.append(compare(pair.a, pair.b, formula=formula, data_range=pair.peak))
        if worst is None or frames[-1].psnr < lowest:
            lowest, worst = frames[-1].psnr, pair
    assert worst is not None
    return of_frames(frames), worst


def _plot_file(result: ClipComparison, name: str) -> bytes:
    metrics = ["psnr"] + ["ssimulacra2"] * (result.ssimulacra2 is not None)
    figure = require("matplotlib.figure", "--plot").Figure(
        (8, 3 * len(metrics)), layout="constrained"
    )
    for row, metric in enumerate(metrics, 1):
        result.plot(metric, figure.add_subplot(len(metrics), 1, row))
    figure.savefig(file := io.BytesIO(), format=Path(name).suffix[1:].lower())
    return file.getvalue()


def _check_plot(name: str | None, heatmap: str | None) -> None:
    if name is None:
        return
    if Path(name).suffix.lower() not in (".png", ".svg", ".pdf"):
        raise click.UsageError("--plot writes a .png, .svg or .pdf file")
    if heatmap and os.path.realpath(name) == os.path.realpath(heatmap):
        raise click.UsageError("--plot and --heatmap must be different files")
    require("matplotlib.figure", "--plot")


def _check_heatmap(name: str | None, hottest: float | None, as_json: bool) -> None:
    if hottest is not None and (name is None or not 0 < hottest < math.inf):
        raise click.UsageError("--heatmap-max takes a number above 0, and needs --heatmap")
    if name == STANDARD_STREAM:
        if as_json:
            raise click.UsageError("--json and --heatmap - both need standard output")
    elif name is not None and Path(name).suffix.lower() != ".png":
        raise click.UsageError("--heatmap writes a .png file")


@click.command("compare")
@click.argument("reference", metavar="A")
@click.argument("other", metavar="B")
@click.option(
    "--formula",
    type=click.Choice(list(FORMULAS)),
    default="ciede2000",
    metavar="NAME",
    help=f"The colour difference: {', '.join(FORMULAS)} (the default).",
)
@click.option(
    "--heatmap",
    "--heat-map",
    metavar="OUT.png",
    help="Draw the colour differences; of clips, at their worst frame.",
)
@click.option(
    "--heatmap-max",
    type=float,
    help="The difference drawn brightest; by default a tenth of black to white.",
)
@click.option("--plot", metavar="OUT.png", help="Draw the scores of clips by frame.")
@click.option("--clip", is_flag=True, help="A folder's numbered pictures are frames.")
@force_option
@json_option
@limit_options
def command(
    reference: str,
    other: str,
    formula: str,
    heatmap: str | None,
    heatmap_max: float | None,
    plot: str | None,
    clip: bool,
    force: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure image or clip B against the reference A."""
    if reference == other == STANDARD_STREAM:
        raise click.UsageError("only one image can come from standard input")
    _check_heatmap(heatmap, heatmap_max, as_json)
    _check_plot(plot, heatmap)
    limits = pop_limits(options)
    first, second = (_Input(name, limits, clip) for name in (reference, other))
    for output in filter(None, [heatmap, plot]):
        check_output(output, force, first.files + second.files)
    whole, pair = _measure(_pairs(first, second), formula)
    result = whole if len(whole.frames) > 1 else whole.frames[0]
    if plot:
        write_output(plot, _plot_file(whole, plot), force)
    if heatmap:
        write_output(heatmap, codec.encode(heat_map(pair, formula, heatmap_max), "png"), force)
    if as_json:
        print_json(asdict(result))
    else:
        click.echo(result, err=heatmap == STANDARD_STREAM)
