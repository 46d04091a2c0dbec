from typing import Any

import pytest
from rich.console import Console
from rich.table import Table

from bench.harness import FIGURES
from codec import _kernels
from codec._base.image import Pixels
from tests.support import kodak


@pytest.fixture(scope="session")
def kodak_images() -> list[Pixels]:
    return [kodak(number) for number in range(1, 25)]


@pytest.hookimpl(trylast=True)
def pytest_terminal_summary(terminalreporter: Any) -> None:
    table = Table("measurement", "result", "goal", title=f"On the {_kernels.tier()} tier")
    for figure in FIGURES:
        table.add_row(*figure)
    console = Console(width=120, markup=False)
    with console.capture() as capture:
        console.print(table)
    terminalreporter.write(capture.get())
