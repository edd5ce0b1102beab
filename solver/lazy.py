"""Names that a package imports when they are first used: a small solve is mostly imports."""

import sys
from collections.abc import Callable
from importlib import import_module


def late_names(package: str, modules: dict[str, str]) -> Callable[[str], object]:
    """The package's `__getattr__`. Each of the `modules` has its names, between spaces."""

    def attribute(name: str) -> object:
        for module, names in modules.items():
            if name in names.split():
                value = getattr(import_module(module, package), name)
                setattr(sys.modules[package], name, value)
                return value
        raise AttributeError(f"module {package!r} has no attribute {name!r}")

    return attribute
