"""All that a run needs to go on from one iterate as if it had never stopped."""

from __future__ import annotations

from fractions import Fraction

from ..arithmetic.linalg import is_positive_definite
from ..arithmetic.matrix import BlockMatrix
from ..records import NamedTuple
from ..state import Point, Step


class Snapshot(NamedTuple):
    """The point's mantissas give the precision. What is left out is computed again from these."""

    point: Point
    origin: Point | tuple[Fraction, Fraction]  # the run's start, or the scales of its X and Y
    iteration: int
    step: Step  # that led to the point
    memory: tuple[Fraction, ...] = ()  # the rules' own
    factors_given_up: bool = False
    raised: bool = False  # the run began with fewer bits
    just_raised: bool = False  # for a breakdown, and no step was taken since

    def with_bits(self, bits: int) -> Snapshot:
        """Ready for a run at this precision, on the back end now in use."""
        old_bits = self.point.X.bits

        def changed(point: Point) -> Point:
            x, X, y, Y = point if bits == old_bits else (part.with_bits(bits) for part in point)
            return Point(x, _inside(X, min(bits, old_bits)), y, _inside(Y, min(bits, old_bits)))

        origin = changed(self.origin) if isinstance(self.origin, Point) else self.origin
        raised = self.raised or bits > old_bits
        return self._replace(point=changed(self.point), origin=origin, raised=raised)


def _inside(matrix: BlockMatrix, bits: int) -> BlockMatrix:
    """A factor proves a matrix definite only up to rounding: if need be, add that much."""
    moved = matrix
    for lost_bits in (8, 24, 48):
        if is_positive_definite(moved):
            break
        moved = matrix.plus(Fraction(1, 1 << bits - lost_bits), matrix.diagonal_part())
    return moved
