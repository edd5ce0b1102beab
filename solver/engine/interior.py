"""Steps that shrink one side's residuals at the same mu, to reach an interior that is thin.

There the other side must grow as the residuals fall, which Newton's method does only slowly. So
each step lets that side's right side fall to 0 with mu, which is nearly linear, and scales it back.
"""

from __future__ import annotations

from fractions import Fraction

from ..arithmetic.linalg import minus_product
from ..arithmetic.matrix import BlockMatrix
from ..numbers import truncated
from ..state import Point, Side
from .iterate import Residuals
from .newton import Direction, NewtonSystem

_SIGMA_POWER, _LEAST_SIGMA = 2, 1e-6
_FRACTION = 0.9  # of the way to the boundary, and more as a step nears its whole length


def step_inwards(newton: NewtonSystem, side: Side) -> tuple[Point, float]:
    """The next point, and the part of the residuals that is left."""
    operator, (point, _, residuals, measures) = newton.operator, newton.iterate
    matrix, free, dual = residuals
    # The other side's "residual" is all that its variables contribute.
    if side == "primal":
        whole = Residuals(matrix, free, dual - operator.rhs)
    else:
        whole = Residuals(matrix + operator.objective, free - operator.free_objective, dual)

    def towards(h: BlockMatrix, weight: Fraction) -> tuple[Direction, tuple[Fraction, Fraction]]:
        direction = newton.removing(Residuals(*(one.times(weight) for one in whole)), h)
        return direction, newton.least_eigenvalues(direction.change)

    predictor, least = towards(point.Y.times(-1), Fraction(1))
    rest = 1 + 1 / float(min(*least, Fraction(-1)))
    sigma = Fraction(max(rest**_SIGMA_POWER, _LEAST_SIGMA))
    h = point.Y.times(-1).plus(sigma * measures.mu, newton.x_inverse)
    h = minus_product(h, predictor.change.Y, predictor.relative_change).symmetric_part()
    corrector, least = towards(h, 1 - sigma)
    reach = -1 / float(min(*least, Fraction(-1, 2)))
    length = Fraction(min(reach * max(_FRACTION, 1 - max(rest, _LEAST_SIGMA)), 1))
    left, moved = 1 - length * (1 - sigma), point.plus(length, corrector.change)
    grown = Point(*(one.times(truncated(1 / left, operator.bits)) for one in moved))
    if side == "primal":
        return grown._replace(x=moved.x, X=moved.X), float(left)
    return grown._replace(y=moved.y, Y=moved.Y), float(left)
