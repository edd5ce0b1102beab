"""Bounds on the optimum, from exactly feasible points near an iterate.

Small residuals alone bound nothing. So the iterate is moved along a Newton direction that removes
them and adds t·XY, which makes room. Rounding leaves a residual even so. The Schur matrix tells how
far its correction would move the point, and the point must be farther than that from the boundary.

Any point's Newton system gives true bounds, at any precision. That of the step before gives close
ones, so the test needs no factorisation of its own.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterator
from fractions import Fraction
from functools import cached_property

from ..arithmetic.linalg import entrywise_product, is_positive_definite, product
from ..arithmetic.matrix import WORD_BITS, BlockMatrix
from ..arithmetic.numerals import Numerals
from ..numbers import truncated
from ..records import NamedTuple
from ..state import Point, Side
from .iterate import (
    Iterate,
    Residuals,
    drift,
    dual_remainder,
    objectives,
    primal_remainder,
    residuals_of,
)
from .newton import NewtonSystem
from .operator import Operator

_ROOMS = [4**power for power in range(7)]  # times the first-order error
_MOST_EXCESS = 1 << 6
_MARGIN = Fraction(1, 8)  # of the iterate's own distance from the boundary
_SAFETY = 1 << 10  # for the rounding of the residuals, and for a point far from the central path
_WEIGHTS = [f"{(-1) ** (k * k // 7) * (61 + 37 * k % 61):#x}p-6" for k in range(61)]


class TooCoarse(ArithmeticError):
    """A point is inside the cone, but by less than rounding may hide."""


class Feasible(NamedTuple):
    """One side of `point` is feasible but for rounding, which `newton` can remove further."""

    bound: Fraction
    point: Point
    newton: NewtonSystem | None = None  # none is needed for the point 0


class Candidate:
    """An iterate that may have feasible points nearby. Under MPI, all ranks do the same with it."""

    def __init__(self, operator: Operator, iterate: Iterate, data_bits: int | None) -> None:
        self.operator, self.iterate = operator, iterate
        self.excess = drift(operator, iterate) / operator.order
        self._unit = Fraction(1, 1 << min(data_bits or operator.bits, operator.bits))

    def has_zero_feasible(self, side: Side) -> bool:
        own = self.operator
        right = [own.rhs] if side == "dual" else [own.objective, own.free_objective]
        return not own.comm.largest(any(one.max_abs() for one in right))

    @cached_property
    def noise(self) -> Residuals:
        """What the rounding of the data may hide: the residuals' terms, with no cancellation."""
        x, X, y, Y = (_scrambled(one) for one in self.iterate.point)
        point = Point(x, X.symmetric_part(), y, Y.symmetric_part())
        return Residuals(*(one.times(self._unit) for one in residuals_of(self.operator, point)))


class Correction:
    """Of a candidate, by a Newton system."""

    def __init__(self, candidate: Candidate, newton: NewtonSystem) -> None:
        self._candidate, self._newton = candidate, newton
        self._operator, self._iterate = candidate.operator, candidate.iterate
        self._comm, self._mu = self._operator.comm, newton.iterate.measures.mu
        mu = self._iterate.measures.mu
        self._margin = truncated(_MARGIN * min(mu / self._mu, Fraction(1)), 32)
        # What rounding has added to the residuals can be far above mu, and yet need no room.
        self._room = truncated((mu + min(candidate.excess, _MOST_EXCESS * mu)) / self._mu, 32)
        # Residuals that are far below mu need no room, and the bounds are then the objectives.
        self._first_room = Fraction(0) if candidate.excess < mu * _MARGIN else self._room

    def feasible(self, side: Side, *, is_alone: bool = False) -> Feasible | None:
        """Raises TooCoarse. Unless one side `is_alone`, the first try serves both."""
        for point in self._points(side, is_alone):
            if not self._comm.largest(not is_positive_definite(self._beyond_margin(point, side))):
                return Feasible(self._objective(point, side), point, self._newton)
        return None

    def _points(self, side: Side, is_alone: bool) -> Iterator[Point]:
        if not is_alone:
            yield self._shared
        matrix, free, dual = self._iterate.residuals
        own = Residuals(matrix, free, dual.times(0))
        if side == "dual":
            own = Residuals(matrix.times(0), free.times(0), dual)
        feasible = self._iterate.point.plus(Fraction(1), self._direction(own, Fraction(0)))
        for times in _ROOMS:
            yield feasible.plus(times * self._room, self._inwards)

    @cached_property
    def _shared(self) -> Point:
        change = self._direction(self._iterate.residuals, self._first_room)
        return self._iterate.point.plus(Fraction(1), change)

    @cached_property
    def _inwards(self) -> Point:
        nothing = Residuals(*(one.times(0) for one in self._iterate.residuals))
        return self._direction(nothing, Fraction(1))

    def _direction(self, residuals: Residuals, room: Fraction) -> Point:
        newton = self._newton
        rounded = Residuals(*map(self._for_newton, residuals))
        change = newton.removing(rounded, newton.iterate.point.Y.times(room)).change
        return change.with_bits(self._operator.bits)

    def _for_newton(self, matrix: BlockMatrix) -> BlockMatrix:
        return matrix.with_bits(self._newton.operator.bits)

    def _beyond_margin(self, point: Point, side: Side) -> BlockMatrix:
        own, metric = self._iterate.point, self._newton.iterate.point
        matrices = point.Y, own.Y, metric.Y
        if side == "primal":
            matrices = self._operator.combine(point.x) - self._operator.objective, own.X, metric.X
        moved, before, unit = matrices
        return moved.plus(-_MARGIN, before).plus(-self._margin, unit.with_bits(moved.bits))

    def _objective(self, point: Point, side: Side) -> Fraction:
        """Of a point beyond the margin, which must cover what rounding has left."""
        operator, (_, free_noise, dual_noise) = self._operator, self._candidate.noise
        solve, slack = self._newton.schur.solve, self._margin * self._mu * operator.order
        no_dual, no_free = (self._for_newton(one).times(0) for one in (dual_noise, free_noise))
        primal, dual = objectives(operator, point)
        if side == "dual":
            left = self._for_newton(dual_remainder(operator, operator.rhs, point) + dual_noise)
            square = abs(self._comm.total(solve(left, no_free)[0].dot(left))) / self._mu
        else:
            square = self._matrix_rounding()
            if len(left := self._for_newton(primal_remainder(operator, point) + free_noise)):
                square += abs(solve(no_dual, left)[1].dot(left)) / self._mu
        if square * _SAFETY**2 > self._margin**2:
            raise TooCoarse
        return operator.constant + (dual - slack if side == "dual" else primal + slack)

    def _matrix_rounding(self) -> Fraction:
        """The square of the error of Σ xₜAₜ − C, relative to the Newton system's X."""
        noise = self._candidate.noise.matrix.with_bits(WORD_BITS)
        weights = self._newton.x_inverse.diagonal_part().with_bits(WORD_BITS)
        own = product(weights, product(noise, weights)).dot(noise)
        return self._comm.total(own) * self._operator.order


def _scrambled(matrix: BlockMatrix) -> BlockMatrix:
    """Each entry times a weight between 1 and 2, of either sign."""
    count, period = len(matrix), len(_WEIGHTS)
    table = Numerals.of(_WEIGHTS).rounded(matrix.bits)
    weights = table.take((array("q", range(period)) * (count // period + 1))[:count])
    return entrywise_product(weights, matrix)
