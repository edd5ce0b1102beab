"""A result as a user wants it: the digits that it supports, or why there are none."""

from __future__ import annotations

import warnings
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from ..numbers import scientific
from ..presolve.faces.report import FaceReport
from ..presolve.prepared import PreparedProblem
from ..records import field, record, replace
from ..state import OTHER_SIDE, RAY_SIDES, REQUESTED_ENDS, Result, Side, Status
from .advice import Advice, advise, switch_to_our_method
from .checking import checked, needs_check
from .digits import Estimate, constant_optimum, feasibility_needed
from .observer import Observer
from .sides import doubtful_sides, estimate_of, optima_of

# A model is the dual side.
_IN_A_MODEL = {
    Status.DUAL_INFEASIBLE: Status.INFEASIBLE,
    Status.PRIMAL_INFEASIBLE: Status.UNBOUNDED,
}


class SolveWarning(UserWarning):
    """A run ended without an optimum."""


@record
class Answer(Result):
    """What `clusdp solve` prints. `advice` is the options to try, as on its command line.

    `estimate` is there also if the run ended short. It belongs to `side` alone if that is named,
    and `notes` say why. With a duality gap there are two `optima`. An answer to a model gives its
    values by name and by handle.
    """

    method: str  # a checkpoint may have chosen it
    estimate: Estimate | None
    cause: str | None
    advice: str | None
    looks_infeasible: bool
    faces: Sequence[FaceReport] = ()
    side: Side | None = None
    optima: Mapping[Side, Estimate] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    solution: Any = None  # of a model

    @property
    def objective(self) -> Decimal | None:
        """The optimum, with the digits that can be trusted. None unless the run is optimal."""
        return self.estimate.value if self.estimate and self.status is Status.OPTIMAL else None

    @property
    def error(self) -> Decimal | None:
        """One unit in the last place of `objective`."""
        return self.estimate.unit if self.estimate and self.objective is not None else None

    @property
    def trusted_digits(self) -> int:
        return self.estimate.digits if self.estimate and self.objective is not None else 0

    @property
    def established(self) -> bool:
        """Whether exactly feasible points of both sides bear out the error bar."""
        return self.estimate is not None and not self.estimate.failing_sides

    def __getitem__(self, name: Any) -> Any:
        if self.solution is None:
            raise TypeError("only the answer to a Model has values by name")
        return self.solution[name]

    def __repr__(self) -> str:
        return f"<Answer: {self.outcome()}>"

    def outcome(self) -> str:
        if self.estimate and self.objective is not None:
            standing = "" if self.established else f", {self.estimate.standing()}"
            whose = f" for the {self.side}" if self.side and self.solution is None else ""
            return f"optimal{whose}, {self.estimate.shortened()}{standing}"
        advice = f" Try {self.advice}" if self.advice else ""
        return f"{self.status.value}. {self.cause}{advice}"


def answer_of(
    result: Result,
    prepared: PreparedProblem,
    sign: int | None = None,
    observers: Sequence[Observer] = (),
    is_exchanged: bool = False,
) -> Answer:
    """A model has a `sign`, which is −1 if it minimises. Under MPI, all ranks call this.

    A result of our own method may have the prepared problem's sides exchanged.
    """
    method = prepared.settings.rules.name
    optima = optima_of(result, prepared.comm)
    estimate, verdict = estimate_of(result, prepared.comm), _verdict(result, optima)
    if needs_check(result, prepared):
        estimate, refutation = checked(result, prepared, observers)
        if refutation and result.status is Status.OPTIMAL:
            status, verdict = refutation[0], Advice(refutation[1], None, refutation[0] in RAY_SIDES)
            verdict = verdict._replace(options=switch_to_our_method(prepared.settings))
            result = replace(result, status=status)
    if sign and (method == "auto" or verdict):
        result = replace(result, status=_IN_A_MODEL.get(result.status, result.status))
    cause, advice, infeasible = verdict or advise(result, prepared) or (None, None, False)
    if estimate and not cause:
        if not estimate.failing_sides:
            constant = constant_optimum(prepared.presolved.original, prepared.comm)
            estimate = (_negated(constant) if constant and is_exchanged else constant) or estimate
        needed = feasibility_needed(result, estimate, prepared.settings.rules.tolerances().gap)
        if needed and not estimate.failing_sides:  # else it would only polish a guess
            advice = f"--feasibility {scientific(needed, 1)}"
        if needed and needs_check(result, prepared):
            advice = switch_to_our_method(prepared.settings) or advice
    if estimate and sign == -1:
        estimate = _negated(estimate)
    doubts = dict(doubtful_sides(result, prepared)) if estimate and not infeasible else {}
    side = OTHER_SIDE[next(iter(doubts))] if len(doubts) == 1 else None
    return Answer(
        **vars(result),
        method=method,
        estimate=None if infeasible else estimate,
        cause=cause,
        advice=advice,
        looks_infeasible=infeasible,
        faces=prepared.presolved.faces,
        side="dual" if verdict and "dual" in optima else side,
        optima=optima if verdict else {},
        notes=tuple(doubts.values()),
    )


def _negated(estimate: Estimate) -> Estimate:
    return estimate._replace(value=estimate.value.copy_negate()) if estimate.value else estimate


def _verdict(result: Result, optima: Mapping[Side, Estimate]) -> Advice | None:
    """What facial reduction has shown, where that is not the usual optimum."""
    values = " and ".join(f"the {side}'s is {one.shortened()}" for side, one in optima.items())
    if result.status is Status.DUALITY_GAP:
        return Advice(f"Neither side has an interior, and their optima differ: {values}.", None)
    last = result.runs.get("primal", result)
    if last.proof:
        known = f" Of the optima, {values}." if values else ""
        return Advice(f"{last.proof}.{known}", None, infeasible=True)
    if result.runs and result.status is not Status.OPTIMAL:
        ending = f"A run for the primal's optimum ended as {last.status.value}"
        return Advice(f"{ending}; {values}.", None, result.status in RAY_SIDES)
    return None


def warn_unless_optimal(answer: Answer) -> None:
    """Points at the caller of a public function. An end that the caller asked for is no failure."""
    if answer.status is not Status.OPTIMAL and answer.status not in REQUESTED_ENDS:
        warnings.warn(f"No optimum: {answer.outcome()}", SolveWarning, stacklevel=3)
