"""Rigorous bounds on the optimum, from an exactly feasible point near each side of a result."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from flint import arb

from .balls import ball_of, range_of
from .effort import Effort, TooLarge
from .equations import NoPoint
from .evaluation import Evaluation
from .feasible_points import Target, feasible_objective
from .program import Entries, Program, midpoints, with_pairs_free
from .records import Feasibility
from .sides import Dual, Primal


class Bound(NamedTuple):
    feasibility: Feasibility
    value: Fraction | None = None


class Search:
    """The result means to give the optimum to `accuracy` times `scale`."""

    def __init__(
        self, found: Evaluation, accuracy: Fraction, scale: Fraction, unlimited: bool
    ) -> None:
        self._found, self._unlimited = found, unlimited
        self._accuracy, self._scale = ball_of(accuracy), ball_of(scale)
        self._program = cache(self._exact_program)

    def _effort(self) -> Effort:
        found = self._found
        blocks = found.X or found.Y
        if self._unlimited or blocks is None:
            return Effort()
        return Effort.in_proportion(blocks.sizes, found.data_count)

    def _exact_program(self) -> Program:
        assert self._found.program
        return with_pairs_free(self._found.program(self._effort()))

    def upper(self) -> Bound:
        found = self._found
        if found.x is None or found.X is None or found.primal_objective is None:
            return Bound(Feasibility.ABSENT)
        x, X = [value.mid() for value in found.x], midpoints(found.X)
        target = self._target(found.primal_objective)

        def bound(zeros: set[int], effort: Effort) -> Fraction:
            side = Primal(self._program(), x, zeros, effort)
            return range_of(feasible_objective(side, X, target, effort)).high

        return self._on_faces(X, bound)

    def lower(self) -> Bound:
        found = self._found
        if found.Y is None or found.dual_objective is None:
            return Bound(Feasibility.ABSENT)
        Y, target = midpoints(found.Y, found.y), self._target(found.dual_objective)

        def bound(zeros: set[int], effort: Effort) -> Fraction:
            side = Dual(self._program(), Y, zeros, effort)
            return range_of(feasible_objective(side, Y, target, effort)).low

        return self._on_faces(Y, bound)

    def _target(self, objective: arb) -> Target:
        return Target(objective.mid(), self._accuracy, self._scale)

    def _on_faces(self, matrix: Entries, bound: Callable[[set[int], Effort], Fraction]) -> Bound:
        """Zeros on the diagonal are taken as meant, and then as small numbers cut short."""
        effort = self._effort()
        try:
            zeros = {i for (i, j), value in matrix.items() if i == j and value.is_zero()}
            zeros -= self._program().free
            for rows in [zeros, set()] if zeros else [zeros]:
                with suppress(NoPoint):
                    return Bound(Feasibility.PROVED, bound(rows, effort))
        except TooLarge:
            return Bound(Feasibility.NOT_TRIED)
        return Bound(Feasibility.NOT_FOUND)
