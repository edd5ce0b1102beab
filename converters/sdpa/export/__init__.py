"""Any problem as SDPA data."""

from .assembly import problem_to_sdpa, write_problem

__all__ = ["problem_to_sdpa", "write_problem"]
