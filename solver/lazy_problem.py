"""A problem whose numbers were rounded from lazy reals, and that can be made again with more."""

from __future__ import annotations

from collections.abc import Callable

from .precision import nominal_bits
from .problem import Problem
from .records import field, record


@record
class LazyProblem(Problem):
    """Its numbers are right to `data_bits`. A changed copy keeps those, and cannot gain more."""

    data_bits: int | None = None
    make: Callable[[int], Problem] | None = field(default=None, init=False, compare=False)

    @classmethod
    def of(cls, make: Callable[[int], Problem], precision: int) -> LazyProblem:
        """`make` gives the problem with numbers that suit a precision."""
        made = make(precision)
        problem = cls(made.clusters, made.free_objective, made.constant, nominal_bits(precision))
        object.__setattr__(problem, "make", make)
        return problem


def at_precision(problem: Problem, precision: int) -> Problem:
    """With numbers that suit this precision, if it has coarser ones and can gain more."""
    if isinstance(problem, LazyProblem) and problem.make and (problem.data_bits or 0) < precision:
        return LazyProblem.of(problem.make, precision)
    return problem
