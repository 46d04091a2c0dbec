"""Keeps old pickles loading: they name the private module that defined a class or function."""

import sys
from types import ModuleType

# Modules that a release had. What they made public is an attribute of `codec` itself.
_OLD_MODULES = (
    "codec._batch",
    "codec._decode",
    "codec._encode",
    "codec._errors",
    "codec._limits",
    "codec._palette.animation",
    "codec._palette.indexed",
    "codec._palette.still",
)


def stand_in_for_old_modules(package: ModuleType) -> None:
    for name in _OLD_MODULES:
        sys.modules[name] = package
