import sys
import warnings
from typing import NamedTuple

import pytest

from codec._cli import main


class Done(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command in `tmp_path`, without the cost of a new interpreter."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("codec._cli.install_streams", lambda: None)

    def run_command(words, *more):
        monkeypatch.setattr(sys, "argv", ["codec", *words.split(), *map(str, more)])
        with warnings.catch_warnings(), pytest.raises(SystemExit) as ended:
            main()
        return Done(ended.value.code, *capsys.readouterr())

    return run_command
