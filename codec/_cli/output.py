"""Messages, tables and JSON."""

import json
import math
import re
from collections.abc import Iterable
from typing import Any

import click
from rich.console import Console
from rich.table import Column, Table

from codec._errors import CodecError

# What bad input or a missing extra can cause. These get one line and no traceback.
EXPECTED_ERRORS = (CodecError, OSError, MemoryError, ImportError)


# The library's advice is for Python. This is the same for the command line.
_ADVICE = {
    r'truncated="partial" returns': "codec decode --truncated partial writes",
    r"(max_(pixels|memory|scans)\b.*)pass larger Limits": r"\1raise --max-\2",
    r"drop it with image\[.*\]": "drop it with --mode RGB",
    r"first make alpha 0 or 255 with .*": "drop it with --mode RGB",
    r"Scale it and pass bits=12": "Rescale it with --depth 8 or 12",
    r"pass lossless=True": "pass --lossless",
}


def describe(error: BaseException) -> str:
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    message = str(error) or type(error).__name__
    for pattern, replacement in _ADVICE.items():
        message = re.sub(pattern, replacement, message)
    return message


def printable(text: object) -> str:
    """Text on one line, with control characters spelled out so that a terminal shows them."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in str(text))


def print_error(message: str) -> None:
    click.echo(f"codec: {printable(message)}", err=True)


def _is_number(cell: str) -> bool:
    return (
        cell.lstrip("+-").partition(" ")[0].strip("%x").replace(".", "").replace(",", "").isdigit()
    )


def print_table(headings: list[str], rows: Iterable[Iterable[object]]) -> None:
    """Columns of numbers are set to the right. Without any heading there is no head row."""
    cells = [[printable(cell) for cell in row] for row in rows]
    columns = []
    for index, heading in enumerate(headings):
        numeric = heading and any(_is_number(row[index]) for row in cells[:1])
        columns.append(Column(heading, justify="right" if numeric else "left", overflow="fold"))
    table = Table(*columns, box=None, show_header=any(headings), pad_edge=False)
    for row in cells:
        table.add_row(*row)
    console = Console(markup=False, emoji=False, highlight=False)
    if not console.is_terminal:
        console.width = 1000
    console.print(table)


def _finite(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_json(data: Any) -> None:
    """JSON has no infinity or NaN, so those are printed as null."""
    click.echo(json.dumps(_finite(data), indent=2))
