"""CVXPY's interface for a conic solver, on top of `clusdp.solve`."""

from __future__ import annotations

import warnings
from time import perf_counter
from typing import Any, ClassVar, NamedTuple

import numpy as np
from cvxpy import settings
from cvxpy.constraints import SOC, SvecPSD
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.reductions.solvers.utilities import extract_dual_value, get_dual_values
from cvxpy.utilities.psd_utils import TriangleKind

from ...converters.polynomial import matrix
from ...solver.driver.answer import Answer, SolveWarning
from ...solver.presolve.findings import StructureWarning
from ...solver.state import Status
from ..solve_function import solve
from .cones import ConeModel
from .digits import AllDigits

_DIGITS_OF_DOUBLES = 14
_LIMITS = (Status.ITERATION_LIMIT, Status.TIME_LIMIT, Status.STOPPED)
_FOR_CVXPY = ("use_quad_obj",)


class _Run(NamedTuple):
    status: str
    answer: Answer
    cones: ConeModel
    program: Any
    seconds: float


class CvxpySolver(ConicSolver):  # type: ignore[misc]
    SUPPORTED_CONSTRAINTS: ClassVar[list[type]] = [*ConicSolver.SUPPORTED_CONSTRAINTS, SOC, SvecPSD]
    BOUNDED_VARIABLES = True
    # The usual factor of √2 would round the data.
    PSD_TRIANGLE_KIND, PSD_SQRT2_SCALING = TriangleKind.LOWER, False

    def name(self) -> str:
        return "CLUSDP"

    def import_solver(self) -> None:
        """It is this package."""

    def cite(self, data: Any) -> str:
        return "@misc{clusdp, title = {clusdp, a high-precision semidefinite programming solver}}"

    def apply(self, problem: Any) -> tuple[dict[str, Any], Any]:
        """The digits are those of the whole objective, so we need its constant."""
        data, inverse = super().apply(problem)
        return data | {settings.OFFSET: float(inverse[settings.OFFSET])}, inverse

    def solve_via_data(
        self,
        data: dict[str, Any],
        warm_start: bool,
        verbose: bool,
        solver_opts: dict[str, Any],
        solver_cache: Any = None,
    ) -> _Run:
        """CVXPY asks for a warm start by default. We take none, so that runs are independent."""
        started = perf_counter()
        keys = (
            "c",
            settings.OFFSET,
            "A",
            "b",
            self.DIMS,
            settings.LOWER_BOUNDS,
            settings.UPPER_BOUNDS,
        )
        cones = ConeModel(*(data[key] for key in keys))
        options = {name: one for name, one in solver_opts.items() if name not in _FOR_CVXPY}
        options = {"data_digits": _DIGITS_OF_DOUBLES, "verbose": verbose} | options
        with warnings.catch_warnings():
            # CVXPY reports the status, and its users know nothing of the rows that we remove.
            warnings.simplefilter("ignore", SolveWarning)
            if not verbose:
                warnings.simplefilter("ignore", StructureWarning)
            answer = solve(cones.model, **options)
            status = _status(answer)
            if answer.status is Status.UNBOUNDED:  # if there is a feasible point at all
                cones.model.minimise(0)
                options.update(checkpoint=None, start=None)
                other = solve(cones.model, **options)
                if other.status is Status.INFEASIBLE:
                    answer, status = other, settings.INFEASIBLE
                elif other.status is not Status.OPTIMAL:
                    status = settings.INFEASIBLE_OR_UNBOUNDED
        if status == settings.SOLVER_ERROR:
            warnings.warn(f"No optimum: {answer.outcome()}", SolveWarning, stacklevel=2)
        return _Run(status, answer, cones, data[settings.PARAM_PROB], perf_counter() - started)

    def invert(self, solution: _Run, inverse_data: Any) -> Any:
        status, answer, cones, program, seconds = solution
        has_point = status in settings.SOLUTION_PRESENT
        x = list(answer.solution[matrix(cones.x)]) if has_point else []
        y = (
            cones.multipliers(answer.solution)
            if has_point or (status == settings.INFEASIBLE and answer.ray)
            else []
        )
        digits = AllDigits(answer, x, y, program)
        details = {
            settings.SOLVE_TIME: seconds,
            settings.NUM_ITERS: answer.iteration,
            settings.EXTRA_STATS: digits,
        }
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        duals = get_dual_values(np.array(y, float), extract_dual_value, constraints) if y else {}
        if not has_point:
            return failure_solution(status, details, duals)
        primal = {inverse_data[self.VAR_ID]: np.array(x, float)}
        return Solution(status, digits.for_cvxpy(), primal, duals, details)


def _status(answer: Answer) -> str:
    status = answer.status
    if status is Status.OPTIMAL:
        return str(
            settings.OPTIMAL if answer.objective is not None else settings.OPTIMAL_INACCURATE
        )
    if answer.method == "auto" and status in (Status.INFEASIBLE, Status.UNBOUNDED):
        return str(settings.INFEASIBLE if status is Status.INFEASIBLE else settings.UNBOUNDED)
    return str(settings.USER_LIMIT if status in _LIMITS else settings.SOLVER_ERROR)
