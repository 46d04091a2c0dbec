"""`codec encode`."""

import re
from typing import Any

import click

import codec
from codec._cli.files import STANDARD_STREAM, convert_files, file_arguments, writes_folder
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
from codec._cli.palette_options import palette_options
from codec._cli.reading import depth_option, mode_option, read_picture
from codec._encode import check_options
from codec._encoder import EFFORTS, TUNES
from codec._errors import CodecError
from codec._formats import ENCODERS, format_for_path
from codec._rate import CONTROLS, chosen_control

rate_options = combine(
    click.option(
        "-q", "--quality", type=click.FloatRange(1, 100), help="As libjpeg's; default 75."
    ),
    click.option("--bpp", type=click.FloatRange(0, min_open=True), help="Bits per pixel, at most."),
    click.option("--max-bytes", type=parse_size, metavar="SIZE", help="Such as 200k (200,000)."),
    click.option("--target", type=parse_target, metavar="METRIC=VALUE", help="Such as psnr=38."),
    click.option("--lossless", is_flag=True, default=None, help="Keep every sample."),
    click.option("--max-error", type=click.IntRange(0), help="The most a sample may be off."),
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


def choose_format(inputs: tuple[str, ...], output: str, format: str | None, default: str) -> str:
    if output == STANDARD_STREAM or writes_folder(inputs, output):
        return format or default
    try:
        return format_for_path(output, format)
    except CodecError as error:
        raise click.UsageError(str(error)) from None


def _with_flag_to_use(message: str, bits: int) -> str:
    """The library's advice is in NumPy, which does not help here."""
    problem = message.partition(";")[0]
    if "alpha" in problem:
        return f"{problem}; drop it with --mode RGB, or use another format"
    if bits != 8 and re.search(r"\bbits?\b", problem):
        return f"{problem}; rescale it with --depth 8, or use another format"
    return message


def encode_files(
    format: str, inputs: tuple[str, ...], output: str, force: bool, as_json: bool, **options: Any
) -> int:
    limits, options = pop_limits(options), given(options)
    mode, depth = options.pop("mode", None), options.pop("depth", None)
    shared = (*CONTROLS, "effort", "tune", "bits", "threads")
    try:
        chosen_control(*(options.get(name) for name in CONTROLS))
        check_options(format, [name for name in options if name not in shared])
    except CodecError as error:
        raise click.UsageError(str(error)) from None

    def convert(data: bytes) -> bytes:
        pixels, of_file = read_picture(
            data, limits, depth, mode=mode, threads=options.get("threads")
        )
        try:
            return codec.encode(pixels, format, **of_file | options)
        except CodecError as error:
            raise CodecError(_with_flag_to_use(str(error), of_file["bits"])) from None

    return convert_files(convert, ENCODERS[format].suffixes[0], inputs, output, force, as_json)


@click.command("encode")
@file_arguments
@click.option("-f", "--format", type=click.Choice(ENCODERS), help="Default: by suffix, or jpeg.")
@rate_options
@click.option("--effort", type=click.Choice(EFFORTS), help="Default: balanced.")
@click.option("--tune", type=click.Choice(TUNES), help="Default: perceptual.")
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
