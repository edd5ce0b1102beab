"""Certificates of infeasibility: from a contradiction of the presolve, or from an iterate."""

from __future__ import annotations

from fractions import Fraction

from ..arithmetic.linalg import product
from ..arithmetic.matrix import MAX_BITS, BlockMatrix
from ..engine.iterate import dual_remainder, objectives
from ..engine.operator import Operator, stacked
from ..state import Point, Ray, Side
from .presolved import Presolved


def ray_of(presolved: Presolved, finding: int, bits: int) -> Ray:
    """From the relation behind `presolved.removed[finding]`, which must have a mismatch."""
    side = presolved.removed[finding].side
    return ray_along(presolved, presolved.relation(finding, min(2 * bits, MAX_BITS)), side, bits)


def ray_along(presolved: Presolved, point: Point, side: Side, bits: int) -> Ray:
    """The ray on which the other side's part of a point in the user's variables lies."""
    # The objective and the residual are what cancellation leaves, so they take more bits.
    operator = Operator(presolved.original, min(2 * bits, MAX_BITS), presolved.comm)
    kept = (side == "dual",) * 2 + (side == "primal",) * 2
    relation = Point(
        *(
            one.with_bits(operator.bits).times(int(keep))
            for one, keep in zip(point, kept, strict=True)
        )
    )
    primal, dual = objectives(operator, relation)
    scale = 1 / dual if side == "primal" else -1 / primal
    point = Point(*(part.times(scale).with_bits(bits) for part in relation))
    rounded = point.with_bits(operator.bits)
    return Ray(point, side, _residual(operator, rounded))


def _residual(operator: Operator, ray: Point) -> Fraction:
    """Of the equations of both sides, without their right sides."""
    nothing = BlockMatrix.zeros(operator.rhs.shapes, operator.bits)
    residuals = [operator.combine(ray.x) - ray.X, dual_remainder(operator, nothing, ray)]
    if len(ray.y):
        own = product(stacked(operator.free, len(ray.y)), stacked(ray.x, 1), transpose_a=True)
        residuals.append(operator.comm.summed(own))
    return operator.comm.largest(max(one.max_abs() for one in residuals))
