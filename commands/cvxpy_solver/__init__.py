"""clusdp as a solver for CVXPY, which is imported only when it is asked for."""

from __future__ import annotations

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .solver import CvxpySolver


def cvxpy_solver() -> CvxpySolver:
    """For `problem.solve(solver=clusdp.cvxpy_solver(), digits=50)`, with the keywords of `solve`.

    All digits are in `problem.solver_stats.extra_stats`.
    """
    from importlib.util import find_spec

    if find_spec("cvxpy") is None:
        raise ModuleNotFoundError("cvxpy_solver needs CVXPY: install clusdp with its extra cvxpy")
    from .solver import CvxpySolver

    return CvxpySolver()
