"""For each way a run can end short of the optimum: the likely cause, and what to change.

An option is advised only if the run shows that it may help. Each moves one way, to a value that
the tolerances or the data fix, so following the advice ends and takes nothing back.
"""

from __future__ import annotations

from fractions import Fraction

from ..numbers import scientific
from ..precision import nominal_bits
from ..presolve.prepared import PreparedProblem
from ..records import NamedTuple, replace
from ..rules.interface import Rules
from ..settings import SDPA_GMP, Settings, with_options
from ..state import Result, Status

_PROVED = {
    Status.PRIMAL_INFEASIBLE: "A ray of Y shows that the primal has no feasible point.",
    Status.DUAL_INFEASIBLE: "A ray of x shows that the dual has no feasible point.",
    Status.INFEASIBLE: "A combination of the model's constraints shows that they cannot all hold.",
    Status.UNBOUNDED: "From any point that meets the model's constraints, its objective improves "
    "without end along a ray.",
}
_CONTRADICTED = "Some equations contradict each other; the warning above names them."
_ROUNDED = "Some equations are dependent but for rounding; the warning above names them."
_OUT_OF_REACH = {
    Status.PRIMAL_INFEASIBLE: "feasible primal point",
    Status.DUAL_INFEASIBLE: "feasible dual point",
    Status.INFEASIBLE: "optimal pair",
    Status.UNBOUNDED: "optimal pair",
    Status.COMPLEMENTARITY_LIMIT: "optimal pair",
}
_PAST_BOUND = {
    Status.PRIMAL_UNBOUNDED: ("primal", "dual", "lower"),
    Status.DUAL_UNBOUNDED: ("dual", "primal", "upper"),
}
_SHORT_STEPS = (Status.STEP_TOO_SMALL, Status.PRIMAL_STEP_TOO_SMALL, Status.DUAL_STEP_TOO_SMALL)
_BREAKDOWNS = (Status.PRECISION_LIMIT, Status.SINGULAR_SYSTEM, Status.LEFT_CONE, *_SHORT_STEPS)
# A start should exceed the solution, whose size the data give only roughly.
_SMALL_START, _AMPLE_START = 10, 10**4


class Remedy(NamedTuple):
    """An option of `clusdp solve`, without its dashes."""

    option: str
    value: object

    def __str__(self) -> str:
        return f"--{self.option} {self.value}"


OUR_METHOD = Remedy("method", "auto")


class Advice(NamedTuple):
    """`options` are ready to be added to the command line."""

    cause: str
    options: str | None
    infeasible: bool = False


def advise(result: Result, prepared: PreparedProblem) -> Advice | None:
    """Under MPI, all ranks call this."""
    status = result.status
    if status is not Status.STOPPED and prepared.contradicted_sides():
        return Advice(_CONTRADICTED, _text(_exact_relations(prepared)), infeasible=True)
    if result.ray:
        return Advice(_PROVED[status], _text(_exact_relations(prepared)), infeasible=True)
    if (cause := _cause(result, prepared.settings)) is None:
        return None
    remedy = remedy_for(result, prepared)
    if remedy == OUR_METHOD and prepared.settings.refuses_auto:
        cause += " Our own method can tell: --method auto, with no start, bounds or parameter file."
        remedy = _under_the_same_rules(result, prepared)
    elif remedy and remedy == _exact_relations(prepared):
        cause = _ROUNDED
    return Advice(cause, _text(remedy), status in _OUT_OF_REACH or status in _PAST_BOUND)


def switch_to_our_method(settings: Settings) -> str | None:
    return None if settings.refuses_auto else _text(OUR_METHOD)


def remedy_for(result: Result, prepared: PreparedProblem) -> Remedy | None:
    """For a run that ended with neither an optimum nor a proof.

    SDPA's and SDPB's rules cannot tell a large solution from none, nor too few bits from no
    interior. Ever larger starts and precisions would only lead them to a false optimum.
    """
    status, settings = result.status, prepared.settings
    if status is Status.ITERATION_LIMIT and (more := _more_iterations(settings.rules)):
        return more
    failures = (Status.ITERATION_LIMIT, Status.OBJECTIVES_CROSSED, Status.UNDECIDED)
    if status not in (*failures, *_BREAKDOWNS, *_OUT_OF_REACH, *_PAST_BOUND):
        return None
    if exact := _exact_relations(prepared):
        return exact
    if settings.rules.name == "auto":
        return _higher_limit(result, settings) if status in _BREAKDOWNS else None
    if result.precision < nominal_bits(needed := _usual(settings.rules).precision):
        return Remedy("precision", needed)
    return OUR_METHOD


def _cause(result: Result, settings: Settings) -> str | None:
    match status := result.status:
        case Status.STOPPED:
            return "The run was interrupted."
        case Status.ITERATION_LIMIT if _more_iterations(settings.rules, "auto"):
            return "The iteration limit came before the tolerances."
        case Status.ITERATION_LIMIT:
            return (
                "The run has had many more iterations than these tolerances need: one side has "
                "no strictly feasible point, or no feasible one."
            )
        case Status.TIME_LIMIT:
            return "The time limit came before the tolerances."
        case Status.PRIMAL_FEASIBLE | Status.DUAL_FEASIBLE | Status.PRIMAL_JUMP | Status.DUAL_JUMP:
            return "The rules asked for a feasible side, not for the optimum."
        case Status.UNDECIDED:
            return (
                "The iterates grew beyond all reason, yet gave no certificate of infeasibility: "
                "the problem is only just infeasible, has a duality gap, or has a huge solution."
            )
        case Status.OBJECTIVES_CROSSED:
            return (
                "The primal objective fell below the dual one: the residuals that count as "
                "feasible outweigh the gap."
            )
        case _ if status in _PAST_BOUND:
            side, other, end = _PAST_BOUND[status]
            bound = getattr(settings.rules, f"{end}_bound")
            return (
                f"The {side} objective passed the {end} bound {scientific(bound)}: the "
                f"{other} is infeasible, or the optimum lies beyond that bound."
            )
        case _ if status in _OUT_OF_REACH:
            return (
                f"No {_OUT_OF_REACH[status]} lies near the start: there is none, or it is much "
                "larger than the start."
            )
        case _ if status in _BREAKDOWNS:
            return _cause_of_breakdown(result, settings)
        case _:
            return None


def _cause_of_breakdown(result: Result, settings: Settings) -> str:
    if settings.rules.name == "auto":
        if _higher_limit(result, settings):
            return "The method needs a higher precision than it is allowed."
        return (
            "The method found no further step: some constraints are dependent, one side has no "
            "strictly feasible point, or more bits would not fit the memory."
        )
    if result.status in _SHORT_STEPS:
        return (
            "The steps became too short: the start is small beside the solution, the precision is "
            "too low, or one side has no strictly feasible point."
        )
    event = "Rounding errors destroyed a positive definite matrix"
    if result.status is Status.SINGULAR_SYSTEM:
        event = "The Newton system became singular"
    return f"{event}: the precision is too low, or one side has no strictly feasible point."


def _exact_relations(prepared: PreparedProblem) -> Remedy | None:
    digits = prepared.data_digits_remedy()
    return None if digits is None else Remedy("data-digits", digits)


def _usual(rules: Rules, method: str | None = None) -> Settings:
    """The defaults for the same tolerances, whatever limit the environment sets."""
    least = min(filter(None, rules.tolerances()), default=None)
    usual = with_options(SDPA_GMP, {"method": method or rules.name, "tolerance": least})
    return replace(usual, max_precision=None)


def _more_iterations(rules: Rules, method: str | None = None) -> Remedy | None:
    """As many as that method has by default. Ours allows itself the most."""
    usual = _usual(rules, method).rules.max_iterations
    return Remedy("max-iterations", usual) if rules.max_iterations < usual else None


def _higher_limit(result: Result, settings: Settings) -> Remedy | None:
    """For our method, if the user has kept it below its own limit."""
    usual = _usual(settings.rules)
    limit = usual.highest_precision
    if settings.first_precision:  # then the precision is the problem's, and may call for more
        limit = max(limit, replace(settings, max_precision=None).highest_precision)
    if not settings.highest_precision <= result.precision < limit:
        return None
    if settings.first_precision or settings.highest_precision > nominal_bits(settings.precision):
        return Remedy("max-precision", limit)
    # That does not go with --fixed-precision, under which every step pays for all the bits.
    return Remedy("precision", min(max(4 * result.precision, 2 * usual.precision), limit))


def _under_the_same_rules(result: Result, prepared: PreparedProblem) -> Remedy | None:
    """For a user who tunes SDPA's or SDPB's rules: the option that is plainly out of place."""
    status, rules = result.status, prepared.settings.rules
    if status in _PAST_BOUND:
        return Remedy(f"{_PAST_BOUND[status][2]}-bound", "none")
    if status is Status.ITERATION_LIMIT:
        return _more_iterations(rules, "auto")
    gap, *feasibility = rules.tolerances()
    if status is Status.OBJECTIVES_CROSSED and 0 < 10 * gap < max(feasibility):
        return Remedy("feasibility", scientific(gap, 1))
    if status in _OUT_OF_REACH or status in _SHORT_STEPS:
        size = _size_of_data(prepared)
        if min(rules.start_scales()) < _SMALL_START * size:
            return Remedy("start-scale", scientific(_AMPLE_START * size, 1))
    return None


def _size_of_data(prepared: PreparedProblem) -> Fraction:
    start = prepared.scaling.start(prepared.settings.first_bits)
    return max(prepared.comm.maxima(start.X.max_abs(), start.Y.max_abs()))


def _text(remedy: Remedy | None) -> str | None:
    return remedy and str(remedy)
