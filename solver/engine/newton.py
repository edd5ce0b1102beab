"""The Newton system in the HRVW/KSH/M form, factored once and solved for any right side.

For a symmetric H and residuals R, r and f, a direction has

    dX = Σ dxₜAₜ + R,    ⟨A, dY⟩ + B·dy = r,    Bᵀdx = f,    dY = the symmetric part of H − Y·dX·X⁻¹

so that S·dx − B·dy = g, with g = ⟨A, H − Y R X⁻¹⟩ − r. H = target·X⁻¹ − Y aims at XY = target·I.
"""

from __future__ import annotations

from fractions import Fraction
from functools import cached_property

from ..arithmetic.linalg import (
    gram,
    invert_lower,
    least_relative_eigenvalue,
    minus_product,
    product,
)
from ..arithmetic.matrix import BlockMatrix
from ..records import NamedTuple
from ..state import Point
from .iterate import Iterate, Residuals, dual_remainder
from .low_rank_policy import FactorsTooCoarse, NewtonMatrices
from .operator import Operator
from .schur import SchurSystem
from .timers import Timers

_SLOWEST_REFINEMENT = Fraction(1, 10**8)


class RightSide(NamedTuple):
    h: BlockMatrix
    matrix: BlockMatrix | None  # R, if it is not 0
    dual: BlockMatrix  # r
    free: BlockMatrix  # f
    reduced: BlockMatrix  # g


class Direction(NamedTuple):
    change: Point
    relative_change: BlockMatrix  # dX·X⁻¹


class NewtonSystem:
    def __init__(
        self, operator: Operator, matrices: NewtonMatrices, iterate: Iterate, timers: Timers
    ) -> None:
        self.operator, self.matrices, self.iterate = operator, matrices, iterate
        self.bits = min(operator.bits, matrices.bits)  # of what it is made of
        with timers("factor"):
            self._inverse_factor = invert_lower(iterate.factors.X)
            self.x_inverse = gram(self._inverse_factor)
        with timers("schur"):
            schur = matrices.schur.schur(self.x_inverse, iterate.point.Y, operator.schur_layout)
        with timers("schur factor"):
            self.schur = SchurSystem(schur, operator)

    @cached_property
    def drift(self) -> BlockMatrix:
        """The symmetric part of Y R X⁻¹, for the iterate's own R."""
        point, _, residuals, _ = self.iterate
        return product(point.Y, product(residuals.matrix, self.x_inverse)).symmetric_part()

    def solve(self, side: RightSide, *, refine: bool = False) -> Direction:
        """With `refine`, inexact factors of the Aₜ are made up for, or raise FactorsTooCoarse."""
        g, goal, comm = side.reduced, self.matrices.refinement_goal, self.operator.comm
        direction = self.completed(*self.schur.solve(g, side.free), side.matrix, side.h)
        if not refine or goal is None:
            return direction
        previous = comm.largest(g.max_abs())
        while True:
            missed = dual_remainder(self.operator, side.dual, direction.change)
            if (size := comm.largest(missed.max_abs())) <= goal:
                return direction
            if size > previous * _SLOWEST_REFINEMENT:
                raise FactorsTooCoarse
            g, previous = g - missed, size
            direction = self.completed(*self.schur.solve(g, side.free), side.matrix, side.h)

    def removing(self, residuals: Residuals, h: BlockMatrix) -> Direction:
        """The direction for any residuals."""
        (matrix, free, dual), Y = residuals, self.iterate.point.Y
        moved = minus_product(h, Y, product(matrix, self.x_inverse)).symmetric_part()
        return self.solve(RightSide(h, matrix, dual, free, self.matrices.maps.inner(moved) - dual))

    def completed(
        self, dx: BlockMatrix, dy: BlockMatrix, matrix: BlockMatrix | None, h: BlockMatrix
    ) -> Direction:
        """With the dX and dY that belong to a solution of the Schur system."""
        d_primal = self.matrices.maps.combine(dx)
        if matrix is not None:
            d_primal += matrix
        relative_change = product(d_primal, self.x_inverse)
        d_dual = minus_product(h, self.iterate.point.Y, relative_change).symmetric_part()
        return Direction(Point(dx, d_primal, dy, d_dual), relative_change)

    def least_eigenvalues(self, change: Point) -> tuple[Fraction, Fraction]:
        """Those of dX relative to X and of dY relative to Y: the boundary is at step −1/λ."""
        factors, own = self.iterate.factors, []
        if len(factors.X):
            own = [
                least_relative_eigenvalue(factors.X, change.X, self._inverse_factor),
                least_relative_eigenvalue(factors.Y, change.Y),
            ]
        primal, dual = self.operator.comm.allreduce(own, _least)
        return primal, dual


def _least(left: list[Fraction], right: list[Fraction]) -> list[Fraction]:
    """A rank without blocks has no eigenvalues."""
    return list(map(min, left, right)) or left or right
