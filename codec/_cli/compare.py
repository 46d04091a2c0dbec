"""`codec compare`."""

import math
from dataclasses import asdict
from pathlib import Path
from typing import Any

import click
import numpy as np

import codec
from codec._api.shown import decode_shown
from codec._base.errors import CodecError, warn
from codec._base.image import Pixels, as_array
from codec._base.limits import Limits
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
from codec.metrics import compare
from codec.metrics._heat_map import heat_map
from codec.metrics._pair import Pair, as_rgb, has_alpha


def _read(name: str, limits: Limits | None) -> tuple[Pixels, int]:
    """The pixels and their value for white."""
    data = read_input(name)
    try:
        pixels, bits = decode_shown(data, limits)
        if (frames := codec.info(data, limits=limits).frames) > 1:
            warn(f"{name} has {frames} frames, and only the first is measured")
    except CodecError as error:
        raise CodecError(f"{name}: {error}") from None
    return as_array(pixels), (1 << bits) - 1


def _widen(pixels: Pixels, peak: int, other: Pixels, other_peak: int) -> Pixels:
    """Give an image the colour, alpha and depth that only the other one has."""
    color, alpha = (pixels[:, :, :-1], pixels[:, :, -1:]) if has_alpha(pixels) else (pixels, None)
    if other.shape[2] > 2:
        color = as_rgb(color)
    if alpha is None and has_alpha(other):
        alpha = np.full_like(pixels[:, :, :1], peak)
    pixels = color if alpha is None else np.dstack([color, alpha])
    return pixels * np.float32(other_peak / peak) if other_peak > peak else pixels


def _read_pair(first: str, second: str, limits: Limits | None) -> Pair:
    (a, peak_a), (b, peak_b) = _read(first, limits), _read(second, limits)
    if a.shape[:2] != b.shape[:2]:
        raise CodecError(
            f"the images must have the same size; {first} is {a.shape[1]}x{a.shape[0]} "
            f"and {second} is {b.shape[1]}x{b.shape[0]}"
        )
    return Pair(_widen(a, peak_a, b, peak_b), _widen(b, peak_b, a, peak_a), max(peak_a, peak_b))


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
@click.option("--heatmap", "--heat-map", metavar="OUT.png", help="Draw the colour differences.")
@click.option(
    "--heatmap-max",
    type=float,
    help="The difference drawn brightest; by default a tenth of black to white.",
)
@force_option
@json_option
@limit_options
def command(
    reference: str,
    other: str,
    formula: str,
    heatmap: str | None,
    heatmap_max: float | None,
    force: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Measure image B against the reference A."""
    if reference == other == STANDARD_STREAM:
        raise click.UsageError("only one image can come from standard input")
    _check_heatmap(heatmap, heatmap_max, as_json)
    if heatmap:
        check_output(heatmap, force, [reference, other])
    pair = _read_pair(reference, other, pop_limits(options))
    result = compare(pair.a, pair.b, formula=formula, data_range=pair.peak)
    if heatmap:
        write_output(heatmap, codec.encode(heat_map(pair, formula, heatmap_max), "png"), force)
    if as_json:
        print_json(asdict(result))
    else:
        click.echo(result, err=heatmap == STANDARD_STREAM)
