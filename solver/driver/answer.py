"""A result as a user wants it: the digits that it supports, or why there are none."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from ..numbers import scientific
from ..presolve.prepared import PreparedProblem
from ..state import REQUESTED_ENDS, Result, Status
from .advice import advise
from .digits import Estimate, constant_optimum, estimate_optimum, feasibility_needed

# A model is the dual side.
_IN_A_MODEL = {
    Status.DUAL_INFEASIBLE: Status.INFEASIBLE,
    Status.PRIMAL_INFEASIBLE: Status.UNBOUNDED,
}


class SolveWarning(UserWarning):
    """A run ended without an optimum."""


@dataclass(frozen=True, repr=False)
class Answer(Result):
    """What `clusdp solve` prints. `advice` is the options to try, as on its command line.

    `estimate` is there also if the run ended short. An answer to a model gives its values by name.
    """

    method: str  # a checkpoint may have chosen it
    estimate: Estimate | None
    cause: str | None
    advice: str | None
    looks_infeasible: bool
    solution: Mapping[str, Any] | None = None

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

    def __getitem__(self, name: str) -> Any:
        if self.solution is None:
            raise TypeError("only the answer to a Model has values by name")
        return self.solution[name]

    def __repr__(self) -> str:
        return f"<Answer: {self.outcome()}>"

    def outcome(self) -> str:
        if self.estimate and self.objective is not None:
            return f"optimal, {self.estimate.shortened()}"
        advice = f" Try {self.advice}" if self.advice else ""
        return f"{self.status.value}. {self.cause}{advice}"


def answer_of(result: Result, prepared: PreparedProblem, sign: int | None = None) -> Answer:
    """A model has a `sign`, which is −1 if it minimises. Under MPI, all ranks call this."""
    method = prepared.settings.rules.name
    if sign and method == "auto":
        result = replace(result, status=_IN_A_MODEL.get(result.status, result.status))
    cause, advice, infeasible = advise(result, prepared) or (None, None, False)
    estimate = None if infeasible else estimate_optimum(result, prepared.comm)
    if not cause:
        estimate = constant_optimum(prepared.presolved.original, prepared.comm) or estimate
    if estimate and not cause:
        needed = feasibility_needed(result, estimate, prepared.settings.rules.tolerances().gap)
        advice = f"--feasibility {scientific(needed, 1)}" if needed else None
    if estimate and estimate.value and sign == -1:
        estimate = estimate._replace(value=estimate.value.copy_negate())
    return Answer(
        **vars(result),
        method=method,
        estimate=estimate,
        cause=cause,
        advice=advice,
        looks_infeasible=infeasible,
    )


def warn_unless_optimal(answer: Answer) -> None:
    """Points at the caller of a public function. An end that the caller asked for is no failure."""
    if answer.status is not Status.OPTIMAL and answer.status not in REQUESTED_ENDS:
        warnings.warn(f"No optimum: {answer.outcome()}", SolveWarning, stacklevel=3)
