"""When our method may work in hardware doubles. Nothing outside the stage ever sees them."""

from __future__ import annotations

from ..arithmetic.matrix import DOUBLE_BITS, WORD_BITS, Shape, diagonal_positions
from ..engine.newton import NewtonSystem
from ..presolve.costs import schur_entries
from ..presolve.prepared import PreparedProblem
from ..rules.interface import Stop, TooFewBits
from ..state import Point

LONG_BITS = 2 * WORD_BITS  # the next precision
# Beside overflow, rounding can make a divisor 0, or a logarithm's argument negative.
FAILURES_OF_DOUBLES = (Stop, ArithmeticError, ValueError)
_MOST_SPREAD = 22  # bits between the first pivots. Rounding alone leaves them 26 apart
_MOST_FILL = 40  # doubles have only dense Schur matrices


def doubles_suit(prepared: PreparedProblem) -> bool:
    """Under MPI, all ranks call this."""
    settings, problem = prepared.settings, prepared.problem
    if settings.rules.name != "auto" or not settings.first_precision:
        return False
    dense = sum(len(one.rhs) ** 2 for one in problem.clusters)
    is_sparse = prepared.comm.largest(dense > _MOST_FILL * schur_entries(problem))
    return settings.first_bits == LONG_BITS and not is_sparse and prepared.scaling.fits_doubles()


def came_from_doubles(point: Point, prepared: PreparedProblem) -> bool:
    """So a checkpoint needs no mark to resume in them."""
    if point.X.bits != LONG_BITS:
        return False
    try:
        again = widened(point.with_bits(DOUBLE_BITS))
        differs = any((old - new).max_abs() for old, new in zip(point, again, strict=True))
    except OverflowError:
        differs = True
    return not prepared.comm.largest(differs) and doubles_suit(prepared)


def require_resolved(newton: NewtonSystem, prepared: PreparedProblem) -> None:
    """At the start. Doubles would take constraints that are nearly dependent for dependent ones,
    and no direction's error would show it."""
    schur, y = newton.schur, newton.iterate.point.y
    factors = schur.factor, schur.free_factor if len(y) else y.reshaped([Shape(0, 0)])
    pivots = (one.take(diagonal_positions(one.shapes)) for one in factors)
    if prepared.scaling.spread(*pivots) > _MOST_SPREAD:
        raise TooFewBits(LONG_BITS)


def widened(point: Point) -> Point:
    return point.with_bits(LONG_BITS) if point.X.bits is DOUBLE_BITS else point
