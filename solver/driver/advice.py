"""For each way a run can end short of the optimum: the likely cause, and what to change."""

from __future__ import annotations

from typing import NamedTuple

from ..numbers import scientific
from ..precision import MAX_PRECISION, nominal_bits
from ..presolve.prepared import PreparedProblem
from ..rules.interface import Rules
from ..rules.sdpa import SdpaRules
from ..settings import Settings
from ..state import Result, Status

_PROVED = {
    Status.PRIMAL_INFEASIBLE: "A ray of Y shows that the primal has no feasible point.",
    Status.DUAL_INFEASIBLE: "A ray of x shows that the dual has no feasible point.",
    Status.INFEASIBLE: "A combination of the model's constraints shows that they cannot all hold.",
    Status.UNBOUNDED: "From any point that meets the model's constraints, its objective improves "
    "without end along a ray.",
}
_SHORT_OF_BITS = (
    Status.PRECISION_LIMIT,
    Status.SINGULAR_SYSTEM,
    Status.LEFT_CONE,
    Status.STEP_TOO_SMALL,
)
_STUCK = (
    "The method found no further step: some constraints are dependent, one side has no strictly "
    "feasible point, or more bits would not fit the memory."
)


class Advice(NamedTuple):
    """`options` are ready to be added to the command line."""

    cause: str
    options: str | None
    infeasible: bool = False


def advise(result: Result, prepared: PreparedProblem) -> Advice | None:
    if result.status is not Status.STOPPED and prepared.contradicted_sides():
        cause = "Some equations contradict each other; the warning above names them."
        return Advice(cause, None, infeasible=True)
    rules = prepared.settings.rules
    more_bits = f"--precision {min(2 * result.precision, MAX_PRECISION)}"
    larger_start = f"--start-scale {scientific(max(rules.start_scales()) * 10**6, 1)}"
    if result.ray:
        return Advice(_PROVED[result.status], None, infeasible=True)
    if rules.name == "auto" and result.status in _SHORT_OF_BITS:
        return _short_of_bits(result.precision, prepared.settings)
    if rules.name == "sdpb":  # after a checkpoint of theirs, a start alone would select SDPA's
        larger_start = f"--method sdpb {larger_start}"
    match result.status:
        case Status.STOPPED:
            return Advice("The run was interrupted.", None)
        case Status.PRIMAL_UNBOUNDED:
            return _past_bound("primal", "dual", "lower", rules)
        case Status.DUAL_UNBOUNDED:
            return _past_bound("dual", "primal", "upper", rules)
        case Status.PRIMAL_INFEASIBLE:
            return _out_of_reach("feasible primal point", larger_start)
        case Status.DUAL_INFEASIBLE:
            return _out_of_reach("feasible dual point", larger_start)
        case Status.INFEASIBLE | Status.UNBOUNDED | Status.COMPLEMENTARITY_LIMIT:
            return _out_of_reach("optimal pair", larger_start)
        case Status.ITERATION_LIMIT:
            return Advice(
                "The iteration limit came before the tolerances.",
                f"--max-iterations {max(2 * rules.max_iterations, SdpaRules().max_iterations)}",
            )
        case Status.SINGULAR_SYSTEM:
            return Advice(
                "The Newton system became singular: the precision is too low, or one side has no "
                "strictly feasible point. If more bits fail, look for constraints that are "
                "dependent but for the rounding of their digits.",
                more_bits,
            )
        case Status.LEFT_CONE | Status.PRECISION_LIMIT:
            return Advice(
                "Rounding errors destroyed a positive definite matrix: the precision is too low "
                "for these tolerances, or one side has no strictly feasible point.",
                more_bits,
            )
        case Status.OBJECTIVES_CROSSED:
            return Advice(
                "The primal objective fell below the dual one: the residuals that count as "
                "feasible outweigh the gap.",
                f"--feasibility {scientific(rules.tolerances().primal / 10**10, 1)} {more_bits}",
            )
        case Status.UNDECIDED:
            return Advice(
                "The iterates grew beyond all reason, yet gave no certificate of infeasibility: "
                "the problem is only just infeasible, has a duality gap, or has a huge solution.",
                None,
            )
        case Status.TIME_LIMIT:
            return Advice("The time limit came before the tolerances.", None)
        case Status.PRIMAL_FEASIBLE | Status.DUAL_FEASIBLE | Status.PRIMAL_JUMP | Status.DUAL_JUMP:
            return Advice("The rules asked for a feasible side, not for the optimum.", None)
        case Status.STEP_TOO_SMALL | Status.PRIMAL_STEP_TOO_SMALL | Status.DUAL_STEP_TOO_SMALL:
            return Advice(
                "The steps became too short: the start is small beside the solution, the "
                "precision is too low, or one side has no strictly feasible point.",
                f"{larger_start} {more_bits}",
            )
        case _:
            return None


def _short_of_bits(precision: int, settings: Settings) -> Advice:
    if not settings.highest_precision <= precision < MAX_PRECISION:
        return Advice(_STUCK, None)
    # --max-precision does not go with --fixed-precision.
    is_fixed = not settings.first_precision and (
        settings.highest_precision <= nominal_bits(settings.precision)
    )
    option = "--precision" if is_fixed else "--max-precision"
    bits = min(max(4 * precision, 2 * settings.precision), MAX_PRECISION)
    return Advice("The method needs a higher precision than it is allowed.", f"{option} {bits}")


def _past_bound(side: str, other: str, end: str, rules: Rules) -> Advice:
    bound = getattr(rules, f"{end}_bound")
    return Advice(
        f"The {side} objective passed the {end} bound {scientific(bound)}: the "
        f"{other} is infeasible, or the optimum lies beyond that bound.",
        f"--{end}-bound none",
        infeasible=True,
    )


def _out_of_reach(what: str, larger_start: str) -> Advice:
    return Advice(
        f"No {what} lies near the start: there is none, or it is much larger than the start.",
        larger_start,
        infeasible=True,
    )
