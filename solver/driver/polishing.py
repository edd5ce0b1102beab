"""Points well inside the cone whose residuals have vanished to any number of bits, for proofs."""

from __future__ import annotations

from collections.abc import Mapping
from fractions import Fraction

from ..arithmetic.matrix import MAX_BITS
from ..engine.bounds import Feasible
from ..engine.iterate import Residuals, dual_remainder, primal_remainder
from ..engine.operator import Operator
from ..presolve.prepared import PreparedProblem
from ..state import Point, Side
from .observer import Observer

_LEAST_GAIN = 1 << 8  # of a round that is worth another
_MOST_GROWTH = 1 << 13  # bits, of a matrix that facial reduction has left to be mended


class Polisher(Observer):
    """Keeps the feasible points of a run."""

    def __init__(self) -> None:
        self.points: Mapping[Side, Feasible] = {}

    def established(self, prepared: PreparedProblem, points: Mapping[Side, Feasible]) -> None:
        self._prepared, self.points = prepared, points

    def polished(self, side: Side, bits: int) -> Point:
        """In the user's variables. Only this side's part of it counts."""
        self._prepared = self._prepared.sampled_for(bits)
        return _polished(self._prepared, self.points[side], side, bits)


def _polished(prepared: PreparedProblem, found: Feasible, side: Side, bits: int) -> Point:
    operator, newton = Operator(prepared.problem, bits), found.newton
    point, sizes = found.point.with_bits(bits), list[Fraction]()
    while newton:
        matrix, free, dual = (one.times(0) for one in newton.iterate.residuals)
        if side == "dual":
            dual = dual_remainder(operator, operator.rhs, point).with_bits(dual.bits)
        else:
            free = primal_remainder(operator, point).with_bits(free.bits)
        sizes.append(size := max(dual.max_abs(), free.max_abs()))
        # The residual of an entry that tends to 0 would fall without end.
        if size * (1 << bits) <= sizes[0] or (sizes[1:] and size * _LEAST_GAIN > sizes[-2]):
            break
        change = newton.removing(Residuals(matrix, free, dual), matrix).change
        point = point.plus(Fraction(1), change.with_bits(bits))
    if side == "primal":
        point = point._replace(X=operator.combine(point.x) - operator.objective)
    return prepared.presolved.completed(point, min(bits + _MOST_GROWTH, MAX_BITS))[0]
