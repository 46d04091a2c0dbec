"""`codec inspect`."""

from typing import Any

import click

import codec
from codec._cli.files import json_option, read_input
from codec._cli.options import limit_options, pop_limits
from codec._cli.output import print_json, print_table
from codec._errors import CodecError
from codec._formats import open_reader
from codec._limits import Limits
from codec.jpeg._segments import START_OF_IMAGE
from codec.jpeg._structure import describe


def _print_section(title: str, content: Any) -> None:
    click.echo(f"\n{title.replace('_', ' ').capitalize()}")
    if isinstance(content, dict):
        print_table(["", ""], content.items())
    elif isinstance(content[0], dict):
        print_table(list(content[0]), (row.values() for row in content))
    else:
        for table in content:
            click.echo("\n".join("".join(f"{v:6}" for v in row) for row in table) + "\n")


def _print_facts(facts: dict[str, Any], as_json: bool) -> None:
    if as_json:
        print_json(facts)
        return
    sections = {name: value for name, value in facts.items() if isinstance(value, dict | list)}
    print_table(
        ["", ""], ((name.replace("_", " "), facts[name]) for name in facts if name not in sections)
    )
    for title, content in sections.items():
        if content:
            _print_section(title, content)


def _summary(data: bytes, limits: Limits) -> dict[str, Any]:
    about = codec.info(data, limits=limits)
    facts = {name: value for name, value in vars(about).items() if name != "metadata"}
    facts |= {"bytes": len(data), "bpp": round(8 * len(data) / (about.width * about.height), 4)}
    facts["metadata"] = {name: len(value) for name, value in vars(about.metadata).items() if value}
    return facts


@click.command("inspect")
@click.argument("file")
@json_option
@limit_options
def command(file: str, as_json: bool, **options: Any) -> None:
    """Show what is in a file. Of a damaged JPEG, show what can be read, and then the damage."""
    data, limits = read_input(file), pop_limits(options)
    facts: dict[str, Any] = {"format": "jpeg"}
    try:
        facts = _summary(data, limits)
        facts |= open_reader(data, limits).details()
    except CodecError as error:
        if data.startswith(START_OF_IMAGE):
            _print_facts(facts | describe(data) | {"problem": str(error)}, as_json)
        raise
    _print_facts(facts, as_json)
