"""SDPA's parameters as settings, and a result in SDPA's terms."""

from __future__ import annotations

import math
import sys
from fractions import Fraction

from ...sdpa_io import SdpaData, SdpaParameters, SdpaResult
from ...solver import SdpaRules
from ...solver.numbers import decades
from ...solver.precision import nominal_bits
from ...solver.records import replace
from ...solver.rules.auto import AutoRules
from ...solver.settings import SDPA_GMP, Settings
from ...solver.state import Result, Status

_NAMES = {
    "max_iterations": "max_iteration",
    "gap": "epsilon_star",
    "feasibility": "epsilon_dash",
    "start_scale": "lambda_star",
    "region": "omega_star",
    "lower_bound": "lower_bound",
    "upper_bound": "upper_bound",
    "feasible_centring": "beta_star",
    "infeasible_centring": "beta_bar",
    "step_fraction": "gamma_star",
}
_VERDICTS = {
    Status.OPTIMAL: "pdOPT",
    Status.PRIMAL_UNBOUNDED: "pUNBD",
    Status.DUAL_UNBOUNDED: "dUNBD",
    Status.PRIMAL_INFEASIBLE: "pINF_dFEAS",
    Status.DUAL_INFEASIBLE: "pFEAS_dINF",
    Status.INFEASIBLE: "pdINF",
}
_RAY_STATUSES = {"primal": Status.PRIMAL_INFEASIBLE, "dual": Status.DUAL_INFEASIBLE}
_FEASIBLE_SIDES = {
    (True, True): "pdFEAS",
    (True, False): "pFEAS",
    (False, True): "dFEAS",
    (False, False): "noINFO",
}


class _AutoForSdpa(AutoRules):
    checks_digits = False


def to_settings(parameters: SdpaParameters, preset: Settings = SDPA_GMP) -> Settings:
    rules = SdpaRules(**{ours: getattr(parameters, theirs) for ours, theirs in _NAMES.items()})
    return replace(preset, rules=rules.in_doubles(), precision=parameters.precision)


def to_auto(settings: Settings) -> Settings:
    """Our method under these tolerances and this limit. A tolerance of 0 becomes 2^−precision."""
    least = Fraction(1, 1 << nominal_bits(settings.precision))
    gap, feasibility, _ = (one or least for one in settings.rules.tolerances())
    limit = settings.rules.max_iterations
    return settings.with_auto(_AutoForSdpa(gap=gap, feasibility=feasibility, max_iterations=limit))


def to_parameters(settings: Settings, formats: SdpaParameters) -> SdpaParameters:
    """What other rules do not have stays as in `formats`."""
    rules, (gap, *feasibility) = settings.rules, settings.rules.tolerances()
    values = {
        theirs: getattr(rules, ours) for ours, theirs in _NAMES.items() if hasattr(rules, ours)
    }
    values |= {"epsilon_star": gap, "epsilon_dash": max(feasibility)}
    return replace(formats, precision=settings.precision, **values)


def bounded_phase(result: Result, parameters: SdpaParameters) -> str:
    """SDPA names infeasibility by the bound that the run passes, and scripts test for that name."""
    measures, lower, upper = result.measures, parameters.lower_bound, parameters.upper_bound
    side = result.ray and result.ray.infeasible_side
    if side == "primal" and upper is not None and measures.dual_objective >= upper:
        return _VERDICTS[Status.DUAL_UNBOUNDED]
    if side == "dual" and lower is not None and measures.primal_objective <= lower:
        return _VERDICTS[Status.PRIMAL_UNBOUNDED]
    return phase_name(result)


def phase_name(result: Result) -> str:
    if result.ray and result.status is not Status.INFEASIBLE:
        return _VERDICTS[_RAY_STATUSES[result.ray.infeasible_side]]
    sides = result.assessment.primal_feasible, result.assessment.dual_feasible
    return _VERDICTS.get(result.status, _FEASIBLE_SIDES[sides])


def to_result(result: Result, data: SdpaData, precision: int) -> SdpaResult:
    measures, point = result.measures, (result.ray or result).point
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
        x=point.x,
        X=point.X,
        Y=point.Y,
        certificate=result.ray.infeasible_side if result.ray else None,
    )


def _log10(value: Fraction) -> float:
    # The difference of two logarithms loses digits, so it serves only below a float's range.
    return math.log10(value) if value > sys.float_info.min else decades(value)
