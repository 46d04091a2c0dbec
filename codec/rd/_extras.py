"""Imports optional packages on first use."""

import importlib
from typing import Any


def require(module: str, purpose: str, package: str = "codec[rd]") -> Any:
    """The module, or an `ImportError` that says what to install."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        name = module.partition(".")[0]
        raise ImportError(f"{purpose} needs {name}: pip install '{package}'", name=name) from error
