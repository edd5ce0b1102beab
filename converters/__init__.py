"""Records to and from the solver's problem."""

from .sdpa import read_problem, to_problem
from .structure.findings import StructureWarning
from .structure.recovery import solve

__all__ = ["StructureWarning", "read_problem", "solve", "to_problem"]
