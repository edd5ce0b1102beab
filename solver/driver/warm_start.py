"""A user's starting point, at the run's precision and in the solver's variables."""

from __future__ import annotations

from fractions import Fraction

from ..arithmetic.linalg import is_positive_definite
from ..arithmetic.matrix import BlockMatrix
from ..engine.iterate import fitted_start
from ..precision import carried_bits
from ..presolve.prepared import PreparedProblem
from ..state import Point


def point_of(start: object) -> Point | None:
    """From a model's solution, a result or a point."""
    point = getattr(getattr(start, "result", start), "point", start)
    if point is not None and not isinstance(point, Point):
        raise TypeError(
            f"start must be an earlier solution or a Point, found {type(start).__name__}"
        )
    return point


def warm_start(prepared: PreparedProblem, given: Point) -> Point:
    bits, presolved = carried_bits(prepared.settings.precision), prepared.presolved
    if prepared.settings.rules.name == "auto":
        given = given._replace(X=_with_room(given.X, bits), Y=_with_room(given.Y, bits))
    return presolved.restrict(fitted_start(presolved.original, given, bits))


def _with_room(matrix: BlockMatrix, bits: int) -> BlockMatrix:
    """An optimum of more digits is too near the boundary to be rounded, so it is moved inwards.

    Half of the bits are more than the digits that the run is asked for.
    """
    is_square = all(shape.rows == shape.columns for shape in matrix.shapes)
    if matrix.bits <= bits or not is_square or not is_positive_definite(matrix):
        return matrix
    return matrix.plus(Fraction(1, 1 << bits // 2), matrix.diagonal_part())
