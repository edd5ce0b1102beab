"""A run at the working precision that it has by now."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from time import monotonic

from ..arithmetic.linalg import NotPositiveDefinite, cholesky
from ..arithmetic.matrix import DOUBLE_BITS
from ..engine.bounds import Feasible
from ..engine.iterate import CholeskyFactors, Iterate, default_start, measure
from ..engine.low_rank_policy import FactorsTooCoarse, LowRankPolicy
from ..engine.newton import NewtonSystem
from ..engine.operator import Operator
from ..engine.schur import SingularSystem
from ..engine.snapshot import Snapshot
from ..engine.timers import Timers
from ..presolve.original_space import OriginalSpace
from ..presolve.prepared import PreparedProblem
from ..records import replace
from ..rules.interface import Rules, Setup
from ..state import Assessment, Bounds, Measures, Point, Side, State, Status
from .doubles import (
    FAILURES_OF_DOUBLES,
    LONG_BITS,
    came_from_doubles,
    doubles_suit,
    require_resolved,
    widened,
)
from .establishing import FeasiblePoints, Interrupted

_SPARE_BITS_OF_FACTORS = 32  # with these, they are the data as far as the run can tell
_ENDS = {"dual": "lower", "primal": "upper"}
_LIMITS = (None, Status.ITERATION_LIMIT, Status.TIME_LIMIT)
_LEAST_STEPS_INWARDS, _ITERATIONS_PER_STEP_INWARDS = 8, 3


class Stage:
    """`state` and `snapshot` are always of the last good iterate, in the solver's variables.

    The rules judge it on the original data. Their seconds count from `started`, or else from now.
    While the stage is `in_doubles`, so are those two, but not what `saved` and `lifted` give.
    """

    def __init__(
        self,
        prepared: PreparedProblem,
        start: Snapshot | Point | None,
        timers: Timers,
        started: float | None,
        is_stopped: Callable[[], bool],
    ) -> None:
        self.prepared, self._timers, self._started = prepared, timers, started
        self.settings = settings = prepared.settings  # a resampling changes only its own
        self._newton: NewtonSystem | None = None  # the latest, kept for `bounds`
        self._bounds: Bounds | None = None
        self.feasible: dict[Side, Feasible] = {}  # the points behind those
        self._feasible_points = FeasiblePoints(is_stopped)
        if isinstance(start, Snapshot) and came_from_doubles(start.point, prepared):
            self._begin_in_doubles(start)
        elif start is not None:
            self._begin(start, (start.point if isinstance(start, Snapshot) else start).X.bits)
        elif doubles_suit(prepared):
            self._begin_in_doubles(None)
        else:
            self._begin(None, settings.first_bits)

    @property
    def in_doubles(self) -> bool:
        return self.bits is DOUBLE_BITS

    @property
    def bits(self) -> int:
        return self._operator.bits

    def raise_bits(self, bits: int) -> None:
        """Rounds the problem's numbers anew, and goes on from the same point."""
        at, self._newton = self.snapshot.with_bits(bits), None
        del (
            self._operator,
            self._policy,
            self._original,
            self._iterate,
            self.stepper,
            self._termination,
        )
        self._begin(at, bits)

    def step(self, on_factored: Callable[[NewtonSystem], None], bits: int | None) -> None:
        """`bits` are what the directions need, if known. Raises Stop or SingularSystem."""

        def factor() -> NewtonSystem:
            policy, self._newton, self.feasible = self._policy, None, {}
            matrices = policy.matrices_for(bits) if bits else policy.matrices_at(self.state.point)
            self._newton = newton = NewtonSystem(
                self._operator, matrices, self._iterate, self._timers
            )
            if self.in_doubles and not self.snapshot.iteration:
                require_resolved(newton, self.prepared)
            on_factored(newton)
            return newton

        try:
            at, factors = self.stepper.step(self.snapshot, self.state, factor)
        except (FactorsTooCoarse, SingularSystem):
            if bits or not self._policy.give_up_inexact_factors():
                raise
            at, factors = self.stepper.step(self.snapshot, self.state, factor)
        self._measure(at.point, factors)
        self._arrive(at._replace(iteration=at.iteration + 1, just_raised=False))

    def saved(self) -> Snapshot:
        return self.snapshot._replace(point=widened(self.snapshot.point))

    def own_state(self) -> State:
        return replace(self.state, point=widened(self.state.point))

    def lifted(self) -> State:
        """The state in the user's variables."""
        point, measures = self._original.view(self.state.point, self.state.measures)
        return replace(self.state, point=widened(point), measures=measures)

    def bounds(self) -> Bounds | None:
        """Near the last good iterate. None in doubles, and if an observer interrupts the search."""
        self._is_tested = True
        if self._bounds is None and not self.in_doubles:
            # The other rules leave no residuals that more steps could remove.
            is_own, done = self.settings.rules.name == "auto", self._iteration
            steps = is_own * max(_LEAST_STEPS_INWARDS, done // _ITERATIONS_PER_STEP_INWARDS)
            with self._timers("bounds"), suppress(Interrupted):
                self.feasible = found = self._feasible_points.near(
                    self.prepared, self._operator, self._iterate, self._newton, steps
                )
                self._bounds = Bounds(**{_ENDS[side]: one.bound for side, one in found.items()})
        return self._bounds

    def _begin_in_doubles(self, start: Snapshot | None) -> None:
        try:
            self._begin(
                start and start._replace(point=start.point.with_bits(DOUBLE_BITS)), DOUBLE_BITS
            )
        except FAILURES_OF_DOUBLES:
            self._begin(start, LONG_BITS)

    def _begin(self, start: Snapshot | Point | None, bits: int) -> None:
        problem = self.prepared.problem
        if self.settings.rules.name == "auto":
            self.prepared = self.prepared.sampled_for(bits)
            problem = self.prepared.problem.by_factors(bits + _SPARE_BITS_OF_FACTORS)
        prepared, rules = self.prepared, self.settings.rules
        self._operator = operator = Operator(problem, bits, prepared.comm)
        if operator.order == 0:
            raise ValueError("the problem has no semidefinite variable")

        def origin() -> tuple[Point, Measures]:
            point, first = at.point, self._iterate.measures
            if at.iteration:
                point = (
                    at.origin
                    if isinstance(at.origin, Point)
                    else default_start(operator, *at.origin)
                )
                first = measure(operator, point)[1]
            return point, self._original.errors(point, first)

        setup = Setup(
            operator,
            self._timers,
            prepared.data_bits,
            lambda: prepared.scaling,
            origin,
            self.bounds,
        )
        if isinstance(start, Point):
            _start_factors(start)  # the method may move it, and so hide a mistake
        at = start if isinstance(start, Snapshot) else rules.start(setup, start)
        if rules.name == "auto" and not at.memory:  # the point of another run
            at = rules.start(setup, at.point)._replace(iteration=at.iteration, step=at.step)
        tolerance = min(rules.tolerances())
        self._policy = LowRankPolicy(problem, operator, tolerance, at.factors_given_up)
        self._original = OriginalSpace(prepared.presolved, bits)
        self._contradicted = prepared.contradicted_sides()
        self._measure(at.point, _start_factors(at.point))
        self.stepper, self._termination = rules.method(setup)
        self.stepper.latest = at.step
        self._started = self._started or monotonic()
        self._arrive(at)

    def _measure(self, point: Point, factors: CholeskyFactors) -> None:
        with self._timers("measure"):
            self._iterate = Iterate(point, factors, *measure(self._operator, point))
        self._bounds, self.feasible, self._is_tested = None, {}, False

    def _arrive(self, at: Snapshot) -> None:
        measures, self._iteration = self._iterate.measures, at.iteration
        errors = self._original.errors(at.point, measures)
        assessment = self._termination.assess(
            at, self._iterate, errors, monotonic() - (self._started or 0)
        )
        if verdict := _contradiction(self._contradicted, assessment, self.settings.rules):
            assessment = assessment._replace(verdict=verdict)
        self.state = State(at.point, at.iteration, measures, assessment, at.step)
        self.snapshot: Snapshot = at._replace(
            memory=assessment.memory, factors_given_up=self._policy.given_up
        )
        # Doubles only steer: no verdict or bound rests on them.
        if self.in_doubles and (self._is_tested or assessment.verdict not in _LIMITS):
            self.raise_bits(LONG_BITS)


def _contradiction(sides: set[str], assessment: Assessment, rules: Rules) -> Status | None:
    """The presolve has proved these sides infeasible. SDPA's phases also tell of the other."""
    if sides and rules.name == "auto":
        return Status.DUAL_INFEASIBLE if "dual" in sides else Status.PRIMAL_INFEASIBLE
    if len(sides) == 2:
        return Status.INFEASIBLE
    if "dual" in sides and assessment.primal_feasible:
        return Status.DUAL_INFEASIBLE
    return Status.PRIMAL_INFEASIBLE if "primal" in sides and assessment.dual_feasible else None


def _start_factors(start: Point) -> CholeskyFactors:
    factors = []
    for name, matrix in (("X", start.X), ("Y", start.Y)):
        try:
            factors.append(cholesky(matrix))
        except NotPositiveDefinite as failure:
            raise ValueError(
                f"block {failure.block} of the start's {name} is not positive definite"
            ) from None
    return CholeskyFactors(*factors)
