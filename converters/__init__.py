"""Records to and from the solver's problem, and from one file format to another."""

from typing import TYPE_CHECKING

from .formats import read_problem
from .sdpa import to_problem
from .solving import solve
from .structure.findings import StructureWarning

if TYPE_CHECKING:
    from .conversion import convert
    from .export import write_problem

__all__ = ["StructureWarning", "convert", "read_problem", "solve", "to_problem", "write_problem"]

if not TYPE_CHECKING:
    _LATE = {"convert": ".conversion", "write_problem": ".export"}

    def __getattr__(name: str) -> object:
        """Imported late: solving never needs them."""
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module(_LATE[name], __name__), name)
