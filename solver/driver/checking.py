"""The digits of SDPA's or SDPB's rules, where no feasible points establish them.

Those rules stop mending a residual at their tolerance, so our own method checks the digits.
"""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..presolve.prepared import PreparedProblem
from ..records import NamedTuple, replace
from ..rules.auto.parameters import AutoRules
from ..settings import MAX_DIGITS
from ..state import RAY_SIDES, Result, Status
from .digits import Estimate, first_order_error, has_digits
from .loop import drive
from .observer import Observer, Silent
from .sides import estimate_of

_LEAST_DIGITS = 10
_LEAST_LEFT = Fraction(1, 10**5)  # of an optimum whose other digits are refuted


class Check(NamedTuple):
    """`refutation` has the status and the cause, if an optimum has not survived."""

    estimate: Estimate | None
    refutation: tuple[Status, str] | None = None


def needs_check(result: Result, prepared: PreparedProblem) -> bool:
    return (
        prepared.settings.rules.name != "auto"
        and bool(result.bounds.failing_sides)
        and has_digits(result, result.status)
        and result.status not in (Status.STOPPED, Status.TIME_LIMIT)
    )


def checked(result: Result, prepared: PreparedProblem, observers: Sequence[Observer]) -> Check:
    """Under MPI, all ranks call this."""
    middle, (error, drift) = result.measures.middle, first_order_error(result, prepared.comm)
    claim = Estimate.around(middle, error)
    digits = min(max(claim.digits or -claim.unit.adjusted(), _LEAST_DIGITS) + 1, MAX_DIGITS)
    for observer in observers:
        observer.remark("No feasible points establish these digits: our own method checks them")
    settings = replace(prepared.settings, max_precision=None).with_auto(AutoRules(digits=digits))
    own = prepared.again(replace(settings, fallbacks=(), presolve=True))
    run = drive(own, [Silent(observers)])
    said = f"The run ended at {claim.shortened()}, but"
    if run.status in RAY_SIDES:
        return Check(None, (run.status, f"{said} the {RAY_SIDES[run.status]} is infeasible."))
    if run.status is Status.DUALITY_GAP:
        return Check(None, (Status.UNDECIDED, f"{said} the two sides have different optima."))
    if (found := estimate_of(run, prepared.comm)) is None:
        cause = f"{said} a side has no feasible point nearby, and a check could bear out no digit."
        return Check(None, (Status.UNDECIDED, cause))
    reach = max(abs(end - middle) for end in found.ends)
    left = Estimate.around(middle, max(reach, error))
    left = left._replace(drift=drift, failing_sides=found.failing_sides)
    size = abs(middle) if claim.digits else 1
    if Fraction(left.unit) > max(10 * Fraction(claim.unit), _LEAST_LEFT * size):
        cause = f"{said} small residuals bound nothing here: a check finds {found.shortened()}."
        return Check(left if left.digits else None, (Status.UNDECIDED, cause))
    return Check(left)
