"""What the solver reports: points, their measures, and why a run ended."""

from __future__ import annotations

from collections.abc import Mapping
from enum import Enum
from fractions import Fraction
from math import inf
from typing import TYPE_CHECKING, Literal, TypeAlias

from .arithmetic.matrix import WORD_BITS, BlockMatrix
from .arithmetic.to_mpmath import to_matrices, to_number, to_numbers
from .numbers import scientific, short_repr
from .records import NamedTuple, record

if TYPE_CHECKING:
    from mpmath import matrix, mpf

Side: TypeAlias = Literal["primal", "dual"]
OTHER_SIDE: dict[Side, Side] = {"primal": "dual", "dual": "primal"}


class Status(Enum):
    """Why a run ended. A verdict of infeasibility is heuristic unless a ray comes with it."""

    OPTIMAL = "optimal"
    PRIMAL_UNBOUNDED = "primal unbounded"  # primal feasible, and below the lower bound
    DUAL_UNBOUNDED = "dual unbounded"  # dual feasible, and above the upper bound
    PRIMAL_INFEASIBLE = "primal infeasible"  # dual feasible; no primal point in the region searched
    DUAL_INFEASIBLE = "dual infeasible"  # primal feasible; no dual point in the region searched
    INFEASIBLE = "infeasible"  # no optimal pair in the region searched
    ITERATION_LIMIT = "iteration limit"
    OBJECTIVES_CROSSED = "objectives crossed"  # both feasible, yet primal below dual
    STEP_TOO_SMALL = "step too small"
    SINGULAR_SYSTEM = "singular system"  # the Newton system has no Cholesky factor
    LEFT_CONE = "left the cone"  # no shortened step kept X and Y positive definite
    PRECISION_LIMIT = "precision limit"  # our method needs more bits than it may have
    UNDECIDED = "undecided"  # our method's iterates grow without end, and along no ray
    DUALITY_GAP = "duality gap"  # each side has an optimum, and the two differ
    UNBOUNDED = "unbounded"  # of a model, whose ray improves its objective without end
    STOPPED = "stopped"  # by the callback
    # Only SDPB's rules have the rest.
    PRIMAL_FEASIBLE = "primal feasible"
    DUAL_FEASIBLE = "dual feasible"
    PRIMAL_JUMP = "primal jump"  # a whole primal step was taken
    DUAL_JUMP = "dual jump"
    TIME_LIMIT = "time limit"
    PRIMAL_STEP_TOO_SMALL = "primal step too small"
    DUAL_STEP_TOO_SMALL = "dual step too small"
    COMPLEMENTARITY_LIMIT = "complementarity limit"  # mu grew past its bound


RAY_SIDES: dict[Status, Side] = {Status.PRIMAL_INFEASIBLE: "primal", Status.DUAL_INFEASIBLE: "dual"}
REQUESTED_ENDS = (
    Status.STOPPED,
    Status.PRIMAL_FEASIBLE,
    Status.DUAL_FEASIBLE,
    Status.PRIMAL_JUMP,
    Status.DUAL_JUMP,
)


class Point(NamedTuple):
    """x has a column for each cluster, y is one column, X and Y have the problem's blocks."""

    x: BlockMatrix
    X: BlockMatrix
    y: BlockMatrix
    Y: BlockMatrix

    def with_bits(self, bits: int) -> Point:
        return Point(*(part.with_bits(bits) for part in self))

    def plus(self, factor: Fraction, other: Point) -> Point:
        return Point(*(a.plus(factor, b) for a, b in zip(self, other, strict=True)))


class Bounds(NamedTuple):
    """The objectives of exactly feasible points, of the dual and of the primal. None if none."""

    lower: Fraction | None = None
    upper: Fraction | None = None

    def __repr__(self) -> str:
        return short_repr(self, self._asdict())

    @property
    def failing_sides(self) -> list[Side]:
        ends: dict[Side, Fraction | None] = {"primal": self.upper, "dual": self.lower}
        return [side for side, end in ends.items() if end is None]

    def reach_from(self, value: Fraction) -> Fraction | None:
        """How far the optimum can be from the value."""
        if self.lower is None or self.upper is None:
            return None
        return max(abs(self.upper - value), abs(value - self.lower))


class Measures(NamedTuple):
    """Errors are the largest absolute residuals; mu is ⟨X, Y⟩ / order."""

    primal_objective: Fraction
    dual_objective: Fraction
    matrix_error: Fraction  # of X = Σ xₜAₜ − C
    free_error: Fraction  # of Bᵀx = c
    dual_error: Fraction
    mu: Fraction
    order: int

    def __repr__(self) -> str:
        return short_repr(self, self._asdict())

    @property
    def primal_error(self) -> Fraction:
        return max(self.matrix_error, self.free_error)

    @property
    def middle(self) -> Fraction:
        return (self.primal_objective + self.dual_objective) / 2


class Assessment(NamedTuple):
    """The rules' opinion of a point. Each theta is the part of the first error that is left."""

    primal_feasible: bool
    dual_feasible: bool
    gap: Fraction
    primal_theta: Fraction
    dual_theta: Fraction
    verdict: Status | None = None
    memory: tuple[Fraction, ...] = ()  # what the rules keep of the run up to here
    error: Fraction | None = None  # of the objective, if the rules estimate it
    digits_left: float = inf  # to the verdict, if they know
    loss: float = 0  # the digits that cancel in the residuals, if they know
    checked_error: Fraction | None = None  # as far as far smaller residuals have borne it out

    def __repr__(self) -> str:
        return short_repr(self, self._asdict())

    @property
    def feasible(self) -> bool:
        return self.primal_feasible and self.dual_feasible


class Step(NamedTuple):
    """The two step lengths and the centring of an iteration."""

    primal: Fraction
    dual: Fraction
    beta: Fraction

    def __repr__(self) -> str:
        return short_repr(self, self._asdict())


@record
class Variables:
    """The properties give mpmath values with all digits, whatever mpmath's own precision is."""

    point: Point

    @property
    def x(self) -> list[mpf]:
        return to_numbers(self.point.x)

    @property
    def y(self) -> list[mpf]:
        return to_numbers(self.point.y)

    @property
    def X(self) -> list[matrix]:
        return to_matrices(self.point.X)

    @property
    def Y(self) -> list[matrix]:
        return to_matrices(self.point.Y)


@record
class Ray(Variables):
    """A certificate that one side is infeasible, up to `residual`. That side's variables are 0.

    primal:  ⟨Aₜ, Y⟩ + (By)ₜ = 0,  Y ⪰ 0,  ⟨C, Y⟩ + c·y = 1
    dual:    X = Σ xₜAₜ ⪰ 0,  Bᵀx = 0,  b·x = −1
    """

    infeasible_side: Side
    residual: Fraction  # the largest, in absolute value

    def __repr__(self) -> str:
        return f"<Ray: {self.infeasible_side} infeasible, residual {scientific(self.residual)}>"


@record
class State(Variables):
    """One iterate. `step` led to it; at the start its lengths are 0."""

    iteration: int
    measures: Measures
    assessment: Assessment
    step: Step

    def __repr__(self) -> str:
        return f"<State: {self._progress()}>"

    def _progress(self) -> str:
        error = max(self.measures.primal_error, self.measures.dual_error)
        gap = scientific(self.assessment.gap)
        return f"iteration {self.iteration}, gap {gap}, residuals {scientific(error)}"

    @property
    def precision(self) -> int:
        """The bits that the run has by now, without the spare word."""
        return self.point.X.bits - WORD_BITS

    @property
    def primal_objective(self) -> mpf:
        return self._number(self.measures.primal_objective)

    @property
    def dual_objective(self) -> mpf:
        return self._number(self.measures.dual_objective)

    @property
    def primal_error(self) -> mpf:
        return self._number(self.measures.primal_error)

    @property
    def dual_error(self) -> mpf:
        return self._number(self.measures.dual_error)

    @property
    def gap(self) -> mpf:
        return self._number(self.assessment.gap)

    @property
    def mu(self) -> mpf:
        return self._number(self.measures.mu)

    def _number(self, value: Fraction) -> mpf:
        return to_number(value, self.point.X.bits)


@record
class Result(State):
    """The last good iterate, and why the run ended there.

    `last_step` is `step`, overlaid with as much of a further step as was computed before the run
    ended. `failed_pivot` counts constraints and then free variables from 0, and is set with
    `Status.SINGULAR_SYSTEM`. `seconds` has the wall time of each phase of the method. Small
    residuals bound nothing: the optimum is known to lie within the `bounds` alone.

    After facial reduction, `proof` says how that has shown a side to be infeasible. A side whose
    matrix had to be made definite has its `growth`, which is None if that failed. If the optima
    could differ, each side has one of the `runs`.
    """

    status: Status
    last_step: Step
    failed_pivot: int | None
    seconds: Mapping[str, float]
    ray: Ray | None
    bounds: Bounds
    proof: str | None
    growth: Mapping[Side, Fraction | None]
    runs: Mapping[Side, Result]

    def __repr__(self) -> str:
        return f"<Result: {self.status.value} at {self._progress()}>"
