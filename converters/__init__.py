"""Records to and from the solver's problem, and from one file format to another."""

from typing import TYPE_CHECKING

from ..solver.presolve.findings import StructureWarning
from .formats import read_problem
from .sdpa.problem import to_problem
from .solving import solve

if TYPE_CHECKING:
    from .conversion import convert
    from .sdpa.export import write_problem

__all__ = ["StructureWarning", "convert", "read_problem", "solve", "to_problem", "write_problem"]

if not TYPE_CHECKING:
    _LATE = {"convert": ".conversion", "write_problem": ".sdpa.export"}

    def __getattr__(name: str) -> object:
        """Imported late: solving never needs them."""
        if name not in _LATE:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import import_module

        return getattr(import_module(_LATE[name], __name__), name)
