"""Records to and from the solver's problem."""

from .sdpa import read_problem, to_problem

__all__ = ["read_problem", "to_problem"]
