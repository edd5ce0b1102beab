"""Solving SDPA data under SDPA's parameters, and the outcome in SDPA's terms."""

from __future__ import annotations

import math
import sys
from fractions import Fraction

from ...sdpa_io import SdpaData, SdpaParameters, SdpaResult
from ...solver import SdpaRules
from ...solver.numbers import decades
from ...solver.precision import DEFAULT_PRECISION, nominal_bits
from ...solver.presolve.costs import require_memory
from ...solver.presolve.prepared import PreparedProblem
from ...solver.state import Result, Status
from .problem import block_shapes, to_problem

_VERDICTS = {
    Status.OPTIMAL: "pdOPT",
    Status.PRIMAL_UNBOUNDED: "pUNBD",
    Status.DUAL_UNBOUNDED: "dUNBD",
    Status.PRIMAL_INFEASIBLE: "pINF_dFEAS",
    Status.DUAL_INFEASIBLE: "pFEAS_dINF",
    Status.INFEASIBLE: "pdINF",
}
_FEASIBLE_SIDES = {
    (True, True): "pdFEAS",
    (True, False): "pFEAS",
    (False, True): "dFEAS",
    (False, False): "noINFO",
}


def prepare(
    data: SdpaData,
    precision: int = DEFAULT_PRECISION,
    threads: int | None = None,
    *,
    presolve: bool | None = None,
    detect: bool | None = None,
) -> PreparedProblem:
    """The one way in which commands get ready to solve SDPA data."""
    require_memory(block_shapes(data.block_sizes), 0, precision)
    return PreparedProblem(to_problem(data), precision, threads, presolve=presolve, detect=detect)


def to_rules(parameters: SdpaParameters) -> SdpaRules:
    """What shapes the path passes through a double, so that we follow SDPA-GMP's path."""
    return SdpaRules(
        max_iterations=parameters.max_iteration,
        gap=parameters.epsilon_star,
        feasibility=parameters.epsilon_dash,
        start_scale=as_double(parameters.lambda_star),
        region=as_double(parameters.omega_star),
        lower_bound=parameters.lower_bound,
        upper_bound=parameters.upper_bound,
        feasible_centring=as_double(parameters.beta_star),
        infeasible_centring=as_double(parameters.beta_bar),
        step_fraction=as_double(parameters.gamma_star),
    )


def as_double(value: Fraction) -> Fraction:
    """The nearest double, unless that is 0, 1 or infinite: those may be out of range."""
    if not sys.float_info.min < value < sys.float_info.max or float(value) == 1:
        return value
    return Fraction(float(value))


def phase_name(result: Result) -> str:
    sides = result.assessment.primal_feasible, result.assessment.dual_feasible
    return _VERDICTS.get(result.status, _FEASIBLE_SIDES[sides])


def to_result(result: Result, data: SdpaData, precision: int) -> SdpaResult:
    measures = result.measures
    primal, dual = measures.primal_objective, measures.dual_objective
    difference, mean = abs(primal - dual), (abs(primal) + abs(dual)) / 2
    return SdpaResult(
        phase=phase_name(result),
        iterations=result.iteration,
        mu=measures.mu,
        relative_gap=difference / max(mean, Fraction(1)),
        gap=measures.mu * measures.order,
        digits=Fraction(-_log10(difference / mean) if difference else 0),
        primal_objective=primal,
        dual_objective=dual,
        primal_error=measures.primal_error,
        dual_error=measures.dual_error,
        epsilon=Fraction(1, 1 << nominal_bits(precision)),
        block_sizes=tuple(-1 if size == 1 else size for size in data.block_sizes),
        x=result.point.x,
        X=result.point.X,
        Y=result.point.Y,
    )


def _log10(value: Fraction) -> float:
    # The difference of two logarithms loses digits, so it serves only below a float's range.
    return math.log10(value) if value > sys.float_info.min else decades(value)
