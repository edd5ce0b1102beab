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


@dataclass(frozen=True, repr=False)
class Verification:
    """A result holds if it has both objectives and nothing in it contradicts the tolerances.

    `holds_to` is the tolerance that its digits prove, which for few digits is far above those.
    `bound` is a rigorous upper bound on the optimum.
    """

    holds: bool
    proved: bool  # the solution is printed whole, with digits enough to prove the tolerances
    conclusive: bool  # False if it fails to hold only because too little of it was printed
    holds_to: Fraction | None
    reasons: tuple[str, ...]  # why it does not hold
    notes: tuple[str, ...]  # what could not be checked, and the readers' warnings
    gap_tolerance: Fraction
    feasibility_tolerance: Fraction
    tolerance_source: str  # "given", "recorded" in the result, or the solver's "default"
    primal_objective: Fraction | None
    primal_uncertainty: Fraction | None
    dual_objective: Fraction | None
    dual_uncertainty: Fraction | None
    primal_residual: Range | None
    dual_residual: Range | None
    gap: Range | None
    dimacs: tuple[Range | None, ...]
    X_definite: Definiteness | None
    Y_definite: Definiteness | None
    bound: Fraction | None

    def __repr__(self) -> str:
        shown = ("holds", "proved", "holds_to", "reasons")
        return short_repr(self, {name: getattr(self, name) for name in shown})
