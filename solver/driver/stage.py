"""The part of a run that has one working precision."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from time import monotonic

from ..arithmetic.linalg import NotPositiveDefinite, cholesky
from ..engine.iterate import CholeskyFactors, Iterate, default_start, measure
from ..engine.low_rank_policy import FactorsTooCoarse, LowRankPolicy
from ..engine.newton import NewtonSystem
from ..engine.operator import Operator
from ..engine.schur import SingularSystem
from ..engine.snapshot import Snapshot
from ..engine.timers import Timers
from ..precision import carried_bits
from ..presolve.original_space import OriginalSpace
from ..presolve.prepared import PreparedProblem
from ..state import Assessment, Point, State, Status


class Stage:
    """`state` and `snapshot` are always of the last good iterate, in the solver's variables.

    The rules judge it on the original data. Their seconds count from `started`, or else from now.
    """

    def __init__(
        self,
        prepared: PreparedProblem,
        start: Snapshot | Point | None,
        timers: Timers,
        started: float | None,
    ) -> None:
        rules, self._timers = prepared.settings.rules, timers
        bits = carried_bits(prepared.settings.precision)
        bits = start.point.X.bits if isinstance(start, Snapshot) else bits
        self._operator = operator = Operator(prepared.problem, bits, prepared.comm)
        if operator.order == 0:
            raise ValueError("the problem has no semidefinite variable")
        if start is None:
            point = default_start(operator, *rules.start_scales())
            # The scales as rounded, so that the start is the same at any higher precision.
            primal, dual = operator.comm.maxima(point.X.max_abs(), point.Y.max_abs())
            start = Snapshot(point, (primal, dual), 0, rules.idle_step())
        elif not isinstance(start, Snapshot):
            start = Snapshot(start, start, 0, rules.idle_step())
        tolerance = min(rules.tolerances())
        self._policy = LowRankPolicy(prepared.problem, operator, tolerance, start.factors_given_up)
        self._original = OriginalSpace(prepared.presolved, bits)
        self._contradicted = prepared.contradicted_sides()

        self._measure(start.point, _start_factors(start.point))
        origin, first = start.point, self._iterate.measures
        if start.iteration:
            given = start.origin
            origin = given if isinstance(given, Point) else default_start(operator, *given)
            first = measure(operator, origin)[1]
        first = self._original.errors(origin, first)
        self.stepper, self._termination = rules.method(operator, origin, first, timers)
        self.stepper.latest = start.step
        self.started = monotonic() if started is None else started
        self._arrive(start)

    def step(self, on_factored: Callable[[NewtonSystem], None]) -> None:
        """Raises Stop or SingularSystem."""

        def factor() -> NewtonSystem:
            matrices = self._policy.matrices_at(self.state.point)
            newton = NewtonSystem(self._operator, matrices, self._iterate, self._timers)
            on_factored(newton)
            return newton

        try:
            at, factors = self.stepper.step(self.snapshot, self.state, factor)
        except (FactorsTooCoarse, SingularSystem):
            if not self._policy.give_up_inexact_factors():
                raise
            at, factors = self.stepper.step(self.snapshot, self.state, factor)
        self._measure(at.point, factors)
        self._arrive(at._replace(iteration=at.iteration + 1, just_raised=False))

    def lifted(self) -> State:
        """The state in the user's variables."""
        point, measures = self._original.view(self.state.point, self.state.measures)
        return replace(self.state, point=point, measures=measures)

    def _measure(self, point: Point, factors: CholeskyFactors) -> None:
        with self._timers("measure"):
            self._iterate = Iterate(point, factors, *measure(self._operator, point))

    def _arrive(self, at: Snapshot) -> None:
        measures = self._iterate.measures
        errors = self._original.errors(at.point, measures)
        assessment = self._termination.assess(at, errors, monotonic() - self.started)
        if verdict := _contradiction(self._contradicted, assessment):
            assessment = assessment._replace(verdict=verdict)
        self.state = State(at.point, at.iteration, measures, assessment, at.step)
        self.snapshot: Snapshot = at._replace(
            memory=assessment.memory, factors_given_up=self._policy.given_up
        )


def _contradiction(sides: set[str], assessment: Assessment) -> Status | None:
    """The presolve has proved these sides infeasible. The run ends when the other is known."""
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
