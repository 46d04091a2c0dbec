"""`codec encode`."""

from typing import Any

import click
import numpy as np

from codec._cli.files import choose_format, convert_files, file_arguments
from codec._cli.options import (
    combine,
    given,
    limit_options,
    parse_size,
    parse_tables,
    parse_target,
    pop_limits,
    threads_option,
)
from codec._cli.output import describe
from codec._cli.palette_options import palette_options
from codec._cli.pictures import depth_option, mode_option, read_picture, write_picture
from codec._encode import check_options
from codec._encoder import EFFORTS, TUNES, Request
from codec._errors import CodecError
from codec._formats import ENCODERS
from codec._metadata import NO_METADATA
from codec._rate import CONTROLS, check_target, chosen_control

rate_options = combine(
    click.option(
        "-q", "--quality", type=click.FloatRange(1, 100), help="As libjpeg's; default 75."
    ),
    click.option("--bpp", type=click.FloatRange(0, min_open=True), help="Bits per pixel, at most."),
    click.option("--max-bytes", type=parse_size, metavar="SIZE", help="Such as 200k (200,000)."),
    click.option("--target", type=parse_target, metavar="METRIC=VALUE", help="Such as psnr=38."),
    click.option("--lossless", is_flag=True, default=None, help="Keep every sample."),
    click.option("--max-error", type=click.IntRange(0), help="The most a sample may be off."),
    click.option("--effort", type=click.Choice(EFFORTS), help="Default: balanced."),
    click.option("--tune", type=click.Choice(TUNES), help="Default: perceptual."),
)

format_options = combine(
    click.option("--subsampling", metavar="J:A:B", help="jpeg: such as 4:4:4 or 4:2:0."),
    click.option("--qtables", type=parse_tables, metavar="FILE", help="jpeg: 64 numbers a table."),
    click.option("--restart-interval", type=int, help="jpeg: MCUs between restart markers."),
    click.option("--progressive/--no-progressive", default=None, help="jpeg: several scans."),
    click.option("--predictor", type=int, help="jpeg: 1 to 7, with --lossless."),
    click.option("--hierarchical", type=int, metavar="LEVELS", help="jpeg: a pyramid of frames."),
    click.option("--block", type=int, help="btc, vq, fractal: the side of a block."),
    click.option("--codebook-size", type=int, help="vq: how many blocks the codebook has."),
    click.option("--levels", type=int, help="wavelet, ezw, spiht: depth of the transform."),
    click.option("--wavelet", metavar="NAME", help="ezw, spiht: a PyWavelets filter."),
    click.option(
        "--entropy",
        metavar="NAME",
        help="jpeg: huffman or arithmetic; ezw, spiht: arithmetic or raw.",
    ),
)


def _check_usage(format: str, options: dict[str, Any]) -> None:
    """Refuse once, as bad usage, what would fail for every image."""
    shared = (*CONTROLS, "effort", "tune", "bits", "threads")
    own = {name: value for name, value in options.items() if name not in shared}
    blank = Request(format, np.zeros((1, 1, 3), np.uint8), 8, "fast", "perceptual", NO_METADATA, 1)
    try:
        control = chosen_control(*(options.get(name) for name in CONTROLS))
        encoder_type = check_options(format, own)
        own.pop("palette", None)  # it may name a file, whose faults are bad input
        encoder = encoder_type(blank, **own)
        if control and control not in encoder.controls():
            raise encoder.refuse(control)
        if control == "target":
            check_target(options["target"])
    except CodecError as error:
        raise click.UsageError(describe(error)) from None


def encode_files(
    format: str, inputs: tuple[str, ...], output: str, force: bool, as_json: bool, **options: Any
) -> int:
    limits, options = pop_limits(options), given(options)
    mode, depth = options.pop("mode", None), options.pop("depth", None)
    _check_usage(format, options)

    def convert(data: bytes) -> bytes:
        pixels, of_file = read_picture(
            data, limits, depth, mode=mode, threads=options.get("threads")
        )
        return write_picture(pixels, format, **of_file | options)

    return convert_files(convert, ENCODERS[format].suffixes[0], inputs, output, force, as_json)


@click.command("encode")
@file_arguments
@click.option("-f", "--format", type=click.Choice(ENCODERS), help="Default: by suffix, or jpeg.")
@rate_options
@click.option("--bits", type=click.IntRange(1, 16), help="Bits used in each sample.")
@mode_option
@depth_option
@format_options
@palette_options
@threads_option
@limit_options
def command(inputs: tuple[str, ...], output: str, format: str | None, **options: Any) -> int:
    """Compress images, keeping their metadata."""
    return encode_files(choose_format(inputs, output, format, "jpeg"), inputs, output, **options)
