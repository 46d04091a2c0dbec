"""`codec report`."""

import click

from codec._cli.files import STANDARD_STREAM, check_output, force_option, read_input, write_output
from codec.rd import Results
from codec.rd._csv import parse_csv


def _read(name: str) -> Results:
    if name == STANDARD_STREAM:
        return Results(parse_csv(read_input(name), folder="."))
    return Results.read_csv(name)


@click.command()
@click.argument("inputs", nargs=-1, required=True, metavar="RESULTS.csv...")
@click.option(
    "-o", "--output", required=True, metavar="PAGE.html", help="A file, or - for standard output."
)
@click.option(
    "--anchor",
    metavar="CODEC",
    help="What BD-rates are against. [default: libjpeg-turbo, or the first]",
)
@click.option("--images", metavar="DIR", help="Where the images are now, for the crops.")
@force_option
def command(
    inputs: tuple[str, ...], output: str, anchor: str | None, images: str | None, force: bool
) -> None:
    """Make one self-contained HTML page from the results of sweeps."""
    check_output(output, force, inputs)
    first, *others = map(_read, inputs)
    results = first.join(*others)
    check_output(output, force, results._image_files(images))
    write_output(output, results._page(anchor, images), force)
