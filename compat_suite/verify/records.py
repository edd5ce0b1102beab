"""What a verification found, as plain values. None stands for what the result does not show."""

from __future__ import annotations

from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction
from typing import NamedTuple

from ...solver.numbers import short_repr


class Range(NamedTuple):
    """Holds a quantity's value at every point that would be printed as the result was."""

    low: Fraction
    high: Fraction

    def __repr__(self) -> str:
        return short_repr(self, self._asdict())


class Definiteness(StrEnum):
    """Whether every matrix that would be printed so is positive definite, or none is."""

    PROVED = "proved"
    UNDECIDED = "undecided"
    DISPROVED = "disproved"


class Feasibility(StrEnum):
    """Whether an exactly feasible point lies near one side's point."""

    PROVED = "proved"
    NOT_FOUND = "not found"
    NOT_TRIED = "not tried"  # the problem is too large
    ABSENT = "absent"  # the result has no point of this side


class Certificate(NamedTuple):
    """What a result's ray shows about one side, whatever the rest of the result is.

    Unless that side is proved `infeasible`, a feasible point may exist, but none below
    `least_size`: in the largest absolute entry of x for the primal, or the trace of Y for the dual.
    """

    side: str
    infeasible: bool = False
    least_size: Fraction | None = None
    objective: Range | None = None  # ⟨F₀, Y⟩ for the primal, and c·x for the dual
    residual: Range | None = None  # relative to the objective

    def __repr__(self) -> str:
        return short_repr(self, self._asdict())


@dataclass(frozen=True, repr=False)
class Verification:
    """A result holds if it has both objectives and nothing in it contradicts the tolerances.

    `holds_to` is the tolerance that its digits prove, which for few digits is far above those.
    Small errors need not put the objectives near the optimum. Only `lower_bound` and the upper
    `bound` are rigorous, and the optimum is `enclosed` if there are both.

    A result with a `certificate` has a ray in place of a solution. It holds if nothing in the ray
    contradicts the tolerance, and is `proved` only if the side is proved infeasible as well.
    """

    holds: bool
    proved: bool  # `errors_proved`, and no search for a bound has failed
    conclusive: bool  # False if it fails to hold only because too little of it was printed
    holds_to: Fraction | None
    reasons: tuple[str, ...]  # why it does not hold
    notes: tuple[str, ...]  # what could not be checked, and the readers' warnings
    gap_tolerance: Fraction
    feasibility_tolerance: Fraction
    tolerance_source: str  # "given", "recorded" in the result, or the solver's "default"
    primal_objective: Fraction | None = None
    primal_uncertainty: Fraction | None = None
    dual_objective: Fraction | None = None
    dual_uncertainty: Fraction | None = None
    primal_residual: Range | None = None
    dual_residual: Range | None = None
    gap: Range | None = None
    dimacs: tuple[Range | None, ...] = (None,) * 6
    X_definite: Definiteness | None = None
    Y_definite: Definiteness | None = None
    bound: Fraction | None = None
    certificate: Certificate | None = None
    errors_proved: bool = (
        False  # the solution is printed whole, and its digits prove the tolerances
    )
    lower_bound: Fraction | None = None
    enclosed_to: Fraction | None = None  # how far either objective can be from the optimum
    primal_feasible: Feasibility | None = None
    dual_feasible: Feasibility | None = None

    @property
    def enclosed(self) -> bool:
        return self.enclosed_to is not None

    def __repr__(self) -> str:
        shown = (
            "holds",
            "proved",
            "holds_to",
            *["enclosed"] * (not self.certificate),
            "reasons",
            *["certificate"] * bool(self.certificate),
        )
        return short_repr(self, {name: getattr(self, name) for name in shown})
