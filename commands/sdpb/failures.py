"""Why a run found no answer, in SDPB's words, and what may help."""

from __future__ import annotations

from fractions import Fraction

from ...converters.sdpb.problem import has_reason
from ...sdpa_io.sdp.records import Sdp
from ...solver.driver.advice import OUR_METHOD, Remedy, remedy_for
from ...solver.numbers import scientific
from ...solver.presolve.prepared import PreparedProblem
from ...solver.state import Result, Status

_STALLED_STEP = Fraction(1, 10**4)  # as short as one at which SDPA gives up
_UNANSWERED = (
    Status.COMPLEMENTARITY_LIMIT,
    Status.ITERATION_LIMIT,
    Status.PRIMAL_STEP_TOO_SMALL,
    Status.DUAL_STEP_TOO_SMALL,
)


def stalled_start(
    result: Result, prepared: PreparedProblem, source: str | None, first_step: Fraction | None
) -> str | None:
    """SDPB's rules cannot leave a point that is near the boundary, and far from feasible."""
    has_answer = has_reason(result) and result.status not in _UNANSWERED
    if has_answer or prepared.settings.rules.name == "auto":
        return None
    if not source or first_step is None or first_step >= _STALLED_STEP:
        return None
    return (
        f"the warm start from {source} stalled, with a first step of {scientific(first_step, 1)}; "
        "if that is another problem's checkpoint, start cold with -i ''"
    )


def breakdown(
    result: Result, prepared: PreparedProblem, sdp: Sdp, stall: str | None, wants_auto: bool
) -> str:
    """Under MPI, all ranks call this."""
    remedy = remedy_for(result, prepared)
    if prepared.settings.rules.name != "auto":
        matrix = _failed_matrix(sdp, result.failed_pivot)
        event = f"the Cholesky factorisation of {matrix} failed: A was not numerically HPD"
    elif result.status is Status.UNDECIDED:
        event = "the method auto diverges, yet finds no proof of infeasibility"
    elif result.precision >= prepared.settings.highest_precision:
        event = f"the method auto needs more than {result.precision} bits"
    else:
        event = "the method auto found no further step"
    message = f"iteration {result.iteration + 1}: {event}"
    if stall:
        return f"{message} ({stall})"
    if remedy is None or (remedy == OUR_METHOD and wants_auto):
        return message
    return f"{message} (try {_spelled(remedy)})"


def _failed_matrix(sdp: Sdp, pivot: int | None) -> str:
    if pivot is None:
        return "X or Y"
    for index, block in enumerate(sdp.blocks):
        if pivot < block.constraint_count:
            return f"the Schur complement of block {index}"
        pivot -= block.constraint_count
    return "Q"


def _spelled(remedy: Remedy) -> str:
    """What SDPB has no option for is set in the environment."""
    if remedy.option == "precision":
        return str(remedy)
    return f"CLUSDP_{remedy.option.upper().replace('-', '_')}={remedy.value}"
