"""When factored constraint matrices may stand in for the true ones.

Residuals always come from the true matrices. The factors serve in one of three ways:

1. For the whole direction, while what they change is far below the tolerances.
2. For the Schur matrix alone, while refining the direction with the true matrices converges fast.
3. Not at all, from then on.

So the path is that of the true matrices. A method that knows how many bits its directions need
has a simpler rule: the factors serve while they have that many.
"""

from __future__ import annotations

from fractions import Fraction

from ..arithmetic.constraints import ConstraintMatrices
from ..arithmetic.linalg import product_cost
from ..arithmetic.matrix import MAX_BITS, WORD_BITS
from ..problem import Problem
from ..records import NamedTuple
from ..state import Point
from .operator import ConstraintMap, Operator, counted_clusters

# Steps of length 90 multiply a residual by as much, several times in a row.
_MARGIN = Fraction(1, 10**9)
_PRODUCTS_IN_REFINEMENT = 6


class FactorsTooCoarse(ArithmeticError):
    """Refinement cannot make up for the factors' deviation."""


class NewtonMatrices(NamedTuple):
    """What forms the Schur matrix, what applies the Aₜ, and the dual residual to refine to."""

    schur: ConstraintMatrices
    maps: ConstraintMatrices
    refinement_goal: Fraction | None = None
    bits: int = MAX_BITS  # to which the two are right


class LowRankPolicy:
    def __init__(
        self, problem: Problem, operator: Operator, tolerance: Fraction, given_up: bool = False
    ) -> None:
        deviations = [block.factored.deviation for block in problem.blocks if block.factored]
        self._true, self._comm = operator, operator.comm
        has_factors = self._comm.largest(bool(deviations))
        deviation = self._comm.largest(max(deviations, default=Fraction(0)))
        self._harmless = tolerance * _MARGIN
        # A deviation within the precision asked for is like the rounding of the data.
        self._inexact = deviation * (1 << operator.bits) > 1 << WORD_BITS
        self._right_bits = int(1 / deviation).bit_length() if deviation else MAX_BITS
        self._factored: ConstraintMatrices | None = None
        self.given_up = given_up
        if has_factors and not given_up:
            self._factored = ConstraintMap(counted_clusters(problem), operator.bits, factored=True)

    def matrices_at(self, point: Point) -> NewtonMatrices:
        true, factored = self._true, self._factored
        if factored is None:
            return NewtonMatrices(true, true)
        if not self._inexact or self._discrepancy(factored, point) <= self._harmless:
            return NewtonMatrices(factored, factored)
        if self._refinement_pays(factored):
            return NewtonMatrices(factored, true, self._harmless)
        self.give_up_inexact_factors()
        return NewtonMatrices(true, true)

    def matrices_for(self, bits: int) -> NewtonMatrices:
        if self._factored is None or self._right_bits < min(bits, self._true.bits - WORD_BITS):
            return NewtonMatrices(self._true, self._true)
        return NewtonMatrices(self._factored, self._factored, bits=self._right_bits)

    def give_up_inexact_factors(self) -> bool:
        """Whether any were in use."""
        in_use = self._inexact and self._factored is not None
        if in_use:
            self._factored, self.given_up = None, True
        return in_use

    def _discrepancy(self, factored: ConstraintMatrices, point: Point) -> Fraction:
        true, comm = self._true, self._comm
        dual = true.inner(point.Y) - factored.inner(point.Y)
        x = point.x if comm.largest(point.x.max_abs()) else true.inner(point.X)  # x starts at zero
        return comm.largest(max(dual.max_abs(), (true.combine(x) - factored.combine(x)).max_abs()))

    def _refinement_pays(self, factored: ConstraintMatrices) -> bool:
        sizes = [shape.rows for shape in self._true.shapes if not shape.diagonal]
        products = sum(product_cost(size, size, size, self._true.bits) for size in sizes)
        refining = factored.cost() + _PRODUCTS_IN_REFINEMENT * products
        return self._comm.total(self._true.cost() - refining) > 0
