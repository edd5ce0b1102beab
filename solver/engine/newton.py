"""Newton directions towards XY = target·I, in the HRVW/KSH/M form.

With R the residual of X = Σ xₜAₜ − C, and K the predictor's dY·dX·X⁻¹ or else 0:

    H = target·X⁻¹ − Y − K
    S·dx − B·dy = ⟨A, H − Y R X⁻¹⟩ − (b − ⟨A, Y⟩ − By),    Bᵀdx = c − Bᵀx
    dX = Σ dxₜAₜ + R,    dY = the symmetric part of H − Y·dX·X⁻¹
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
from ..state import Point
from .iterate import CholeskyFactors, Iterate, dual_remainder, free_remainder, objectives
from .low_rank_policy import FactorsTooCoarse, NewtonMatrices
from .operator import Operator
from .schur import SchurSystem
from .timers import Timers

_SLOWEST_REFINEMENT = Fraction(1, 10**8)


class NewtonSystem:
    """What the predictor and the corrector of one iteration share."""

    def __init__(
        self,
        operator: Operator,
        matrices: NewtonMatrices,
        iterate: Iterate,
        mend_primal: bool,
        timers: Timers,
    ) -> None:
        self.operator = operator
        self._matrices = matrices
        self.iterate = iterate
        y = iterate.point.Y
        with timers("factor"):
            self.inverse_factor = invert_lower(iterate.factors.X)
            self._x_inverse = gram(self.inverse_factor)
        with timers("schur"):
            schur = matrices.schur.schur(self._x_inverse, y, operator.schur_layout)
        with timers("schur factor"):
            self.schur = SchurSystem(schur, operator)
        with timers("predictor"):
            self._minus_y = y.times(-1)
            self._residual: BlockMatrix | None = None
            self._drift: BlockMatrix | None = None
            if mend_primal and iterate.measures.matrix_error:
                self._residual = iterate.residuals.matrix
                self._drift = product(y, product(self._residual, self._x_inverse)).symmetric_part()

    def direction(self, target: Fraction, predictor: Direction | None = None) -> Direction:
        measures = self.iterate.measures
        h = self._minus_y.plus(target, self._x_inverse) if target else self._minus_y
        first_order = (target - measures.mu) * measures.order
        if predictor:
            h = minus_product(h, predictor.change.Y, predictor.relative_change).symmetric_part()
            first_order -= predictor.second_order

        g = self._right_side(h)
        change, relative_change = self._solve(h, g)
        if predictor and self._matrices.refinement_goal is not None:
            comm = self.operator.comm
            previous = comm.largest(g.max_abs())
            while True:
                missed = dual_remainder(self.operator, self.iterate.residuals.dual, change)
                if (size := comm.largest(missed.max_abs())) <= self._matrices.refinement_goal:
                    break
                if size > previous * _SLOWEST_REFINEMENT:
                    raise FactorsTooCoarse
                g, previous = g - missed, size
                change, relative_change = self._solve(h, g)
        return Direction(self, change, relative_change, first_order)

    def _right_side(self, h: BlockMatrix) -> BlockMatrix:
        if self._drift is None and h is self._minus_y:  # ⟨A, Y⟩ cancels
            return free_remainder(self.operator, self.operator.rhs, self.iterate.point).times(-1)
        aim = h if self._drift is None else h - self._drift
        return self._matrices.maps.inner(aim) - self.iterate.residuals.dual

    def _solve(self, h: BlockMatrix, g: BlockMatrix) -> tuple[Point, BlockMatrix]:
        dx, dy = self.schur.solve(g, self.iterate.residuals.free)
        d_primal = self._matrices.maps.combine(dx)
        if self._residual is not None:
            d_primal += self._residual
        relative_change = product(d_primal, self._x_inverse)
        d_dual = minus_product(h, self.iterate.point.Y, relative_change).symmetric_part()
        return Point(dx, d_primal, dy, d_dual), relative_change


class Direction:
    """A change of the point. Step rules ask it what steps along it would do."""

    def __init__(
        self,
        system: NewtonSystem,
        change: Point,
        relative_change: BlockMatrix,
        first_order: Fraction,
    ) -> None:
        self._system, self._comm = system, system.operator.comm
        self._first_order = first_order  # ⟨dX, Y⟩ + ⟨X, dY⟩, which the Newton equation fixes
        self.change = change
        self.relative_change = relative_change  # dX·X⁻¹

    @cached_property
    def second_order(self) -> Fraction:
        return self._comm.total(self.change.X.dot(self.change.Y))

    @cached_property
    def _dual_first_order(self) -> Fraction:
        return self._comm.total(self._system.iterate.point.X.dot(self.change.Y))

    def mu_after(self, primal_step: Fraction, dual_step: Fraction) -> Fraction:
        change = primal_step * (self._first_order + dual_step * self.second_order)
        if dual_step != primal_step:
            change += (dual_step - primal_step) * self._dual_first_order
        measures = self._system.iterate.measures
        return measures.mu + change / measures.order

    def objective_slopes(self) -> tuple[Fraction, Fraction]:
        """The change of the primal and of the dual objective in a full step."""
        return objectives(self._system.operator, self.change)

    def cholesky_factors(self) -> tuple[BlockMatrix, BlockMatrix | None, CholeskyFactors]:
        """Those of S, of Q if there are free variables, and of X and Y."""
        schur = self._system.schur
        free = schur.free_factor if len(self.change.y) else None
        return schur.factor, free, self._system.iterate.factors

    def least_eigenvalues(self) -> tuple[Fraction, Fraction]:
        """Those of dX relative to X and of dY relative to Y: the boundary is at step −1/λ."""
        factors = self._system.iterate.factors
        own = (
            [
                least_relative_eigenvalue(factors.X, self.change.X, self._system.inverse_factor),
                least_relative_eigenvalue(factors.Y, self.change.Y),
            ]
            if len(factors.X)
            else []
        )
        primal, dual = self._comm.allreduce(own, _least)
        return primal, dual


def _least(left: list[Fraction], right: list[Fraction]) -> list[Fraction]:
    """A rank without blocks has no eigenvalues."""
    return list(map(min, left, right)) or left or right
