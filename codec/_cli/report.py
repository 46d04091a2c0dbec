"""`codec report`."""

import click

from codec._cli.files import check_output, force_option, write_output
from codec.rd import Results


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
    check_output(output, force)
    first, *others = (Results.read_csv("/dev/stdin" if name == "-" else name) for name in inputs)
    write_output(output, first.join(*others)._page(anchor, images))
