"""The interior-point method."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction

from ..arithmetic.linalg import NotPositiveDefinite, cholesky
from ..arithmetic.matrix import BlockMatrix
from ..engine.iterate import CholeskyFactors, Iterate, default_start, measure
from ..engine.low_rank_policy import FactorsTooCoarse, LowRankPolicy, NewtonMatrices
from ..engine.newton import NewtonSystem
from ..engine.operator import Operator
from ..engine.schur import SingularSystem
from ..engine.snapshot import Snapshot
from ..engine.timers import Timers
from ..parallel.communicator import Communicator
from ..rules.interface import Rules
from ..state import Point, Result, State, Status, Step

_MOST_HALVINGS = 8


class _Halt(Exception):
    def __init__(self, status: Status) -> None:
        self.status = status


class Run:
    """A run from a snapshot on. `state` and `snapshot` are always of its last good iterate."""

    def __init__(
        self, operator: Operator, policy: LowRankPolicy, rules: Rules, at: Snapshot
    ) -> None:
        self._operator = operator
        self._policy = policy
        self._timers = Timers()
        self._iterate = self._measured(at.point, _start_factors(at.point))
        start, first = at.point, self._iterate.measures
        if at.iteration:
            origin = at.origin
            start = origin if isinstance(origin, Point) else default_start(operator, *origin)
            first = measure(operator, start)[1]
        self._referee = rules.referee(start, first, operator.comm)
        self._step = at.step
        self._status = Status.STOPPED
        self._failed_pivot: int | None = None
        self._arrive(at)

    def states(self) -> Iterator[State]:
        """Follow the central path until the rules or a breakdown end the run."""
        try:
            while not self.state.assessment.verdict:
                yield self.state
                self._advance(self._choose_step())
            self._status = self.state.assessment.verdict
            yield self.state
        except _Halt as halt:
            self._status = halt.status
        except SingularSystem as failure:
            self._status, self._failed_pivot = Status.SINGULAR_SYSTEM, failure.pivot

    def result(self) -> Result:
        return Result(
            **vars(self.state),
            status=self._status,
            last_step=self._step,
            failed_pivot=self._failed_pivot,
            seconds=self._timers.seconds,
        )

    def _choose_step(self) -> Point:
        matrices = self._policy.matrices_at(self.state.point)
        try:
            return self._predict_and_correct(matrices)
        except (FactorsTooCoarse, SingularSystem):
            if not self._policy.give_up_inexact_factors():
                raise
        return self._predict_and_correct(self._policy.matrices_at(self.state.point))

    def _predict_and_correct(self, matrices: NewtonMatrices) -> Point:
        """Returns the direction, and leaves the step's lengths."""
        state, referee, timers = self.state, self._referee, self._timers
        mu = state.measures.mu
        self._step = self._step._replace(beta=referee.predictor_beta(state))
        # Left in place, the rounding errors of a lower precision would put a floor under the gap.
        mends_primal = self.snapshot.raised or referee.mends_primal(state)
        newton = NewtonSystem(self._operator, matrices, self._iterate, mends_primal, timers)
        with timers("predictor"):
            predictor = newton.direction(self._step.beta * mu)
            self._step = self._step._replace(beta=referee.corrector_beta(state, predictor))
        if status := referee.objection(state, None):
            raise _Halt(status)
        with timers("corrector"):
            corrector = newton.direction(self._step.beta * mu, predictor)
        with timers("step length"):
            self._step = Step(*referee.step_lengths(state, corrector), self._step.beta)
        if status := referee.objection(state, self._step):
            raise _Halt(status)
        return corrector.change

    def _advance(self, change: Point) -> None:
        point, step, comm = self.state.point, self._step, self._operator.comm
        with self._timers("factor"):
            primal, x_matrix, x_factor = _definite_step(point.X, change.X, step.primal, comm)
            dual, y_matrix, y_factor = _definite_step(point.Y, change.Y, step.dual, comm)
        self._step = Step(primal, dual, self._step.beta)
        point = Point(
            point.x.plus(primal, change.x), x_matrix, point.y.plus(dual, change.y), y_matrix
        )
        self._iterate = self._measured(point, CholeskyFactors(x_factor, y_factor))
        iteration = self.state.iteration + 1
        self._arrive(
            self.snapshot._replace(
                point=point, iteration=iteration, step=self._step, just_raised=False
            )
        )

    def _measured(self, point: Point, factors: CholeskyFactors) -> Iterate:
        with self._timers("measure"):
            return Iterate(point, factors, *measure(self._operator, point))

    def _arrive(self, at: Snapshot) -> None:
        measures = self._iterate.measures
        assessment = self._referee.assess(at.iteration, at.point, measures, at.step)
        self.state = State(at.iteration, at.point, measures, assessment, at.step)
        self.snapshot: Snapshot = at._replace(
            memory=assessment.memory, factors_given_up=self._policy.given_up
        )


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


def _definite_step(
    matrix: BlockMatrix, change: BlockMatrix, length: Fraction, comm: Communicator
) -> tuple[Fraction, BlockMatrix, BlockMatrix]:
    """The length, the new matrix and its factor. Only the factor proves that a step is safe."""
    for _ in range(_MOST_HALVINGS):
        moved = matrix.plus(length, change)
        try:
            factor = cholesky(moved)
        except NotPositiveDefinite:
            factor = None
        if not comm.largest(factor is None) and factor is not None:
            return length, moved, factor
        length /= 2
    raise _Halt(Status.LEFT_CONE)
