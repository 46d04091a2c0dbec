"""`codec demo`."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

import codec
from codec import _kernels
from codec._api.folders import list_folder
from codec._base.errors import EXPECTED_ERRORS
from codec._cli.files import STANDARD_STREAM, check_output, force_option, json_option, write_output
from codec._cli.output import print_failure, print_json, print_table

FORMATS = ("jpeg", "wavelet", "dpcm", "png")
SWEPT = ("libjpeg-turbo", "openjpeg", "webp", "jpeg-fast", "jpeg", "wavelet", "wavelet-best")


def _measure(path: Path) -> Iterator[dict[str, Any]]:
    """One row for each format that can hold the image."""
    data = path.read_bytes()
    image, bits = codec.decode(data), codec.info(data).bits
    for format in FORMATS:
        try:
            codec.decode(codec.encode(image[:8, :8], format, bits=bits))  # also loads the format
        except codec.CodecError:
            continue
        start = time.perf_counter()
        encoded = codec.encode(image, format, bits=bits)
        middle = time.perf_counter()
        decoded = codec.decode(encoded)
        end = time.perf_counter()
        yield {
            "image": path.name,
            "format": format,
            "bytes": len(encoded),
            "bpp": 8 * len(encoded) / (image.shape[0] * image.shape[1]),
            "psnr": codec.metrics.psnr(image, decoded, data_range=2**bits - 1),
            "encode_ms": 1000 * (middle - start),
            "decode_ms": 1000 * (end - middle),
        }


def _print_rows(rows: list[dict[str, Any]]) -> None:
    click.echo(f"Default settings, on the {_kernels.tier()} kernels\n")
    layouts = ("", "", ",", ".2f", ".1f", ".1f", ".1f")
    headings = ["image", "format", "bytes", "bits/pixel", "PSNR dB", "encode ms", "decode ms"]
    print_table(headings, (map(format, row.values(), layouts) for row in rows))


@click.command("demo")
@click.argument(
    "folder", required=False, type=click.Path(exists=True, file_okay=False, path_type=Path)
)
@click.option("-o", "--output", metavar="PAGE.html", help="Also sweep, and write a report here.")
@force_option
@json_option
def command(folder: Path | None, output: str | None, force: bool, as_json: bool) -> int:
    """Compress a folder (the sample images by default), and print size, PSNR and time."""
    if folder is None:
        package = Path(codec.__file__).parent
        folder = next(filter(Path.is_dir, [package / "_samples"]), package.parent / "sample_images")
    if output == STANDARD_STREAM:
        raise click.UsageError("the table needs standard output; give -o a file")
    found = list_folder(folder)
    if output:
        check_output(output, force, found)
    rows: list[dict[str, Any]] = []
    status = 0
    for path, problem in found.items():
        try:
            if problem:
                raise problem
            rows += _measure(path)
        except EXPECTED_ERRORS as error:
            print_failure(path, error)
            status = 1
    if as_json:
        print_json(rows)
    else:
        _print_rows(rows)
    if output:
        write_output(output, codec.rd.sweep(folder, SWEPT)._page(None, None), force)
        click.echo(f"\nOpen {output} for curves, BD-rates and crops at equal size.", err=as_json)
    return status
