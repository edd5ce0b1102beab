"""How many digits of the objective an iterate supports."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ..arithmetic.matrix import BlockMatrix
from ..arithmetic.printing import decimal_text
from ..numbers import rounded
from ..parallel.communicator import SERIAL, Communicator
from ..problem import Problem
from ..state import State, Status

# Farther from feasibility than this, a first-order estimate of the error says nothing.
_NEARLY_FEASIBLE = Fraction(1, 10**8)
# The drift is a crude bound, and the solution may grow as the residuals shrink.
_SLACK = 10**4
_LONGEST_SHOWN = 40


class Estimate(NamedTuple):
    """The optimum, good to `unit`, which is one in the last place of `value`.

    `drift` is how far the residuals alone may have moved it.
    """

    value: Decimal
    unit: Decimal
    drift: Fraction

    @property
    def digits(self) -> int:
        return len(self.value.as_tuple().digits) if self.value else 0

    def __str__(self) -> str:
        return (
            f"{self.value or 0:g} +/- {self.unit:.0e}" if self.unit else f"{self.value:g} exactly"
        )

    def shortened(self) -> str:
        if self.digits <= _LONGEST_SHOWN:
            return str(self)
        return f"{self.value:.{_LONGEST_SHOWN}g} and {self.digits - _LONGEST_SHOWN} more digits"


def estimate_optimum(state: State, comm: Communicator = SERIAL) -> Estimate | None:
    """The middle of the two objectives, cut where the gap and the residuals leave it in doubt."""
    measures = state.measures
    assessment = state.assessment
    sides = (
        (assessment.primal_feasible, measures.primal_error),
        (assessment.dual_feasible, measures.dual_error),
    )
    scaled = Fraction(0) if assessment.error is None else assessment.primal_theta
    if any(not feasible and max(error, scaled) > _NEARLY_FEASIBLE for feasible, error in sides):
        return None
    if assessment.verdict is Status.UNDECIDED:
        return None
    primal, dual = measures.primal_objective, measures.dual_objective
    doubt, drift = assessment.error, Fraction(0)
    if doubt is None:
        drift = _drift(state, comm)
        gap = max(abs(primal - dual), measures.mu * measures.order)
        doubt = gap + drift + abs(primal) / 2 ** (state.point.Y.bits - 16)
    place = rounded(doubt, 1).adjusted() + 1
    sign, digits, _ = Decimal(round((primal + dual) / 2 / Fraction(10) ** place)).as_tuple()
    return Estimate(Decimal((sign, digits, place)), Decimal((0, (1,), place)), drift)


def constant_optimum(problem: Problem, comm: Communicator) -> Estimate | None:
    """The optimum of a feasible problem, if one side has no objective and a decimal holds it."""
    has_b, has_c = comm.maxima(
        any(one.rhs.nonzero() for one in problem.clusters),
        any(one.objective.values.nonzero() for one in problem.blocks)
        or bool(problem.free_objective.nonzero()),
    )
    value = Decimal(decimal_text(problem.constant, 1))
    if (has_b and has_c) or Fraction(value) != problem.constant:
        return None
    return Estimate(value, Decimal(0), Fraction(0))


def feasibility_needed(state: State, estimate: Estimate, gap: Fraction) -> Fraction | None:
    """If the residuals cost digits that the tolerance `gap` asks for, how small they must be."""
    measures = state.measures
    allowed = gap * max(Fraction(1), abs(measures.primal_objective))
    if not allowed or estimate.drift <= _SLACK * allowed:
        return None
    return max(measures.primal_error, measures.dual_error) * allowed / estimate.drift / _SLACK


def _drift(state: State, comm: Communicator) -> Fraction:
    """A residual changes the data, and moves the optimum by its product with the other side."""
    measures, point = state.measures, state.point
    x_size, Y_size = comm.totals(
        sum(map(abs, point.x.fractions()), Fraction(0)), _bound_on_sum(point.Y)
    )
    y_size = sum(map(abs, point.y.fractions()), Fraction(0))
    return (
        measures.dual_error * x_size + measures.free_error * y_size + measures.matrix_error * Y_size
    )


def _bound_on_sum(blocks: BlockMatrix) -> Fraction:
    """The absolute entries of a semidefinite matrix add up to at most its size times its trace."""
    total = Fraction(0)
    for number, shape in enumerate(blocks.shapes):
        size, stride = (1, 1) if shape.diagonal else (shape.rows, shape.rows + 1)
        total += size * sum(blocks[at] for at in blocks.positions(number)[::stride])
    return total
