"""How many digits of the objective a run supports, and whether they are established."""

from __future__ import annotations

from decimal import Decimal
from fractions import Fraction
from itertools import count

from ..arithmetic.matrix import BlockMatrix
from ..arithmetic.printing import decimal_text
from ..numbers import rounded
from ..parallel.communicator import SERIAL, Communicator
from ..problem import Problem
from ..records import NamedTuple
from ..state import RAY_SIDES, REQUESTED_ENDS, Result, Side, State, Status

# Farther from feasibility than this, a first-order estimate of the error says nothing.
_NEARLY_FEASIBLE = Fraction(1, 10**8)
# The drift is a crude bound, and the solution may grow as the residuals shrink.
_SLACK = 10**4
_LONGEST_SHOWN = 40
_WITHOUT_OPTIMUM = {
    *RAY_SIDES,
    *REQUESTED_ENDS,
    Status.INFEASIBLE,
    Status.PRIMAL_UNBOUNDED,
    Status.DUAL_UNBOUNDED,
    Status.COMPLEMENTARITY_LIMIT,
    Status.UNDECIDED,
} - {Status.STOPPED}


class Estimate(NamedTuple):
    """The optimum, good to `unit`, which is one in the last place of `value`.

    `drift` is how far the residuals alone may have moved it. The digits are established unless
    there are `failing_sides`, on which no exactly feasible point was found nearby.
    """

    value: Decimal
    unit: Decimal
    drift: Fraction = Fraction(0)
    failing_sides: tuple[Side, ...] = ()
    ends: tuple[Fraction, Fraction] = (Fraction(0), Fraction(0))  # before the rounding

    @classmethod
    def around(cls, middle: Fraction, doubt: Fraction) -> Estimate:
        for place in count(rounded(doubt, 1).adjusted() + 1):
            whole = round(middle / (unit := Fraction(10) ** place))
            if abs(middle - whole * unit) + doubt <= unit:
                break
        sign, digits, _ = Decimal(whole).as_tuple()
        ends = middle - doubt, middle + doubt
        return cls(Decimal((sign, digits, place)), Decimal((0, (1,), place)), ends=ends)

    @classmethod
    def spanning(cls, first: Estimate, second: Estimate) -> Estimate:
        low, *_, high = sorted(first.ends + second.ends)
        failing = tuple(dict.fromkeys(first.failing_sides + second.failing_sides))
        return cls.around((low + high) / 2, (high - low) / 2)._replace(failing_sides=failing)

    def overlaps(self, other: Estimate) -> bool:
        return self.ends[0] <= other.ends[1] and other.ends[0] <= self.ends[1]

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

    def standing(self) -> str:
        if not self.failing_sides:
            return "established by exactly feasible points"
        return f"an estimate: {without_feasible_point(self.failing_sides)}"


def without_feasible_point(sides: tuple[Side, ...] | list[Side]) -> str:
    return f"no exactly feasible point of the {' or the '.join(sides)} was found nearby"


def doubt_about(result: Result) -> str | None:
    """The stand-ins' warning, for a run that ended with digits."""
    if not has_digits(result, result.status) or result.status is Status.STOPPED:
        return None
    if result.status is Status.DUALITY_GAP:
        return "neither side has an interior, and their optima differ"
    if sides := result.bounds.failing_sides:
        return (
            f"{without_feasible_point(sides)}, so the objective is only an estimate, and may be "
            "far from the optimum (clusdp solve checks its digits)"
        )
    return None


def has_digits(state: State, status: Status) -> bool:
    """Whether a run has ended near enough to an optimum for its objectives to mean anything."""
    measures, assessment = state.measures, state.assessment
    sides = (
        (assessment.primal_feasible, measures.primal_error),
        (assessment.dual_feasible, measures.dual_error),
    )
    scaled = Fraction(0) if assessment.error is None else assessment.primal_theta
    return status not in _WITHOUT_OPTIMUM and all(
        feasible or max(error, scaled) <= _NEARLY_FEASIBLE for feasible, error in sides
    )


def first_order_error(state: State, comm: Communicator = SERIAL) -> tuple[Fraction, Fraction]:
    """Of the middle of the objectives, from the gap and the residuals; and the residuals' part."""
    measures = state.measures
    if state.assessment.error is not None:
        return state.assessment.error, Fraction(0)
    drift, primal = _drift(state, comm), measures.primal_objective
    gap = max(abs(primal - measures.dual_objective), measures.mu * measures.order)
    return gap + drift + abs(primal) / 2 ** (state.point.Y.bits - 16), drift


def estimate_optimum(result: Result, comm: Communicator = SERIAL) -> Estimate | None:
    """The digits that span both bounds, or else those that have survived far smaller residuals."""
    if not has_digits(result, result.status):
        return None
    middle, (error, drift) = result.measures.middle, first_order_error(result, comm)
    doubt = result.bounds.reach_from(middle)
    if doubt is None and (doubt := result.assessment.checked_error) is None:
        return None
    found = Estimate.around(middle, max(doubt, error))
    if not found.digits and found.unit >= 1 and result.bounds.failing_sides:
        return None
    return found._replace(drift=drift, failing_sides=tuple(result.bounds.failing_sides))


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
