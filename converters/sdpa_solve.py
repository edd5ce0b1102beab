"""Solving SDPA data under SDPA's parameters, and the outcome in SDPA's terms."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable
from fractions import Fraction

from ..sdpa_io import SdpaData, SdpaParameters, SdpaResult
from ..sdpa_io.dense import dense_length
from ..solver import SdpaRules, solve
from ..solver.settings import DEFAULT_PRECISION, carried_bits, nominal_bits
from ..solver.state import Point, Result, State, Status
from .sdpa import to_problem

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
# X and Y with their factors and directions, a residual and an inverse: a step needs no fewer.
_MATRICES_HELD = 8


def solve_data(
    data: SdpaData,
    rules: SdpaRules | None = None,
    *,
    precision: int = DEFAULT_PRECISION,
    threads: int | None = None,
    start: Point | None = None,
    callback: Callable[[State], bool | None] | None = None,
) -> Result:
    """The one way in which commands solve SDPA data. Points are in the terms of the data."""
    require_memory(data, precision)
    problem = to_problem(data)
    return solve(
        problem, rules, precision=precision, threads=threads, start=start, callback=callback
    )


def require_memory(data: SdpaData, precision: int) -> None:
    """Raise MemoryError now, where the system would grant the memory and later kill us."""
    numbers = _MATRICES_HELD * dense_length(data.block_sizes) + len(data.objective) ** 2
    needed = numbers * (carried_bits(precision) // 8 + 8)
    present = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if 0 < present < needed:
        raise MemoryError(
            f"the problem needs at least {needed / 1e9:.3g} GB, "
            f"and this machine has {present / 1e9:.3g} GB"
        )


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
    sides = result.standing.primal_feasible, result.standing.dual_feasible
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
    if value > sys.float_info.min:
        return math.log10(value)
    return math.log10(value.numerator) - math.log10(value.denominator)
