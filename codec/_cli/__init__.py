"""The command line: argument parsing and printing only. Each command has a module of its name."""

import logging
import os
import sys
import warnings

import click

from codec import __version__
from codec._cli.output import EXPECTED_ERRORS, describe, print_error
from codec._formats import load

COMMANDS = (
    "encode",
    "decode",
    "quantize",
    "recompress",
    "compare",
    "inspect",
    "sweep",
    "report",
    "demo",
)


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return load(f"_cli.{cmd_name}:command") if cmd_name in COMMANDS else None


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="codec")
def cli() -> None:
    """Compress images, and measure the results."""


def main() -> None:
    """Exit with 0 on success, 1 on bad input and 2 on bad usage."""
    warnings.showwarning = lambda message, *_, **__: print_error(f"warning: {message}")
    logging.getLogger("tifffile").disabled = True  # it logs what it then raises
    try:
        status = cli.main(prog_name="codec", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        status = 2
    except click.ClickException as error:
        print_error(error.format_message())
        status = error.exit_code
    except click.Abort:
        status = 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = 1
    except EXPECTED_ERRORS as error:
        print_error(describe(error))
        status = 1
    sys.exit(status or 0)
