"""The step that SDPA and SDPB share: a predictor, one corrector, and a straight line."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property

from ..arithmetic.linalg import NotPositiveDefinite, cholesky, minus_product
from ..arithmetic.matrix import BlockMatrix
from ..engine.iterate import CholeskyFactors, default_start, free_remainder
from ..engine.newton import NewtonSystem, RightSide
from ..engine.operator import Operator
from ..engine.snapshot import Snapshot
from ..engine.timers import Timers
from ..parallel.communicator import Communicator
from ..records import NamedTuple
from ..state import Point, State, Status, Step
from .interface import Rules, Stop

_MOST_HALVINGS = 8
_ZERO = Fraction(0)


def plain_start(rules: Rules, operator: Operator, given: Point | None) -> Snapshot:
    if given is not None:
        return Snapshot(given, given, 0, rules.idle_step())
    point = default_start(operator, *rules.start_scales())
    # The scales as rounded, so that the start is the same at any higher precision.
    primal, dual = operator.comm.maxima(point.X.max_abs(), point.Y.max_abs())
    return Snapshot(point, (primal, dual), 0, rules.idle_step())


class Target(NamedTuple):
    """The H of a direction towards XY = beta·mu·I, and the ⟨dX, Y⟩ + ⟨X, dY⟩ that it fixes."""

    h: BlockMatrix
    first_order: Fraction
    beta: Fraction
    is_corrector: bool = False

    @classmethod
    def of(cls, newton: NewtonSystem, beta: Fraction) -> Target:
        point, _, _, measures = newton.iterate
        h, target = point.Y.times(-1), beta * measures.mu
        if target:
            h = h.plus(target, newton.x_inverse)
        return cls(h, (target - measures.mu) * measures.order, beta)


class Aim:
    """The direction to a target."""

    def __init__(self, newton: NewtonSystem, target: Target, with_primal: bool) -> None:
        point, _, residuals, measures = newton.iterate
        self.newton, self._comm = newton, newton.operator.comm
        h, self._first_order = target.h, target.first_order
        matrix = residuals.matrix if with_primal and measures.matrix_error else None
        if matrix is None and not (target.beta or target.is_corrector):  # ⟨A, Y⟩ cancels
            g = free_remainder(newton.operator, newton.operator.rhs, point).times(-1)
        else:
            g = newton.matrices.maps.inner(h if matrix is None else h - newton.drift)
            g -= residuals.dual
        if matrix is not None and target.is_corrector:
            del newton.drift  # not needed again, and the peak of memory comes next
        side = RightSide(h, matrix, residuals.dual, residuals.free, g)
        direction = newton.solve(side, refine=target.is_corrector)
        self.change: Point = direction.change
        self._relative_change = None if target.is_corrector else direction.relative_change

    def corrected(self, beta: Fraction) -> Target:
        """The target of this predictor's corrector, with the second-order term."""
        assert self._relative_change is not None
        h, first_order, *_ = Target.of(self.newton, beta)
        h = minus_product(h, self.change.Y, self._relative_change)
        return Target(h.symmetric_part(), first_order - self.second_order, beta, True)

    @cached_property
    def second_order(self) -> Fraction:
        return self._comm.total(self.change.X.dot(self.change.Y))

    @cached_property
    def _dual_first_order(self) -> Fraction:
        return self._comm.total(self.newton.iterate.point.X.dot(self.change.Y))

    def mu_after(self, primal_step: Fraction, dual_step: Fraction) -> Fraction:
        change = primal_step * (self._first_order + dual_step * self.second_order)
        if dual_step != primal_step:
            change += (dual_step - primal_step) * self._dual_first_order
        measures = self.newton.iterate.measures
        return measures.mu + change / measures.order


class PredictorCorrector(ABC):
    """`centring` has the least beta at a feasible point, and at any other."""

    predictor_step: Fraction  # at which the predictor's mu is taken

    def __init__(self, centring: tuple[Fraction, Fraction], timers: Timers) -> None:
        self._centring, self._timers = centring, timers
        self.latest = Step(_ZERO, _ZERO, _ZERO)

    @abstractmethod
    def step_lengths(self, state: State, corrector: Aim) -> tuple[Fraction, Fraction]:
        """The primal and the dual one."""

    def wanted_bits(self, at: Snapshot) -> None:
        return None

    def includes_primal_residual(self, state: State) -> bool:
        return True

    def stop_reason(self, state: State, step: Step | None) -> Status | None:
        """Asked after the predictor, and again with the step."""
        return None

    def step(
        self, at: Snapshot, state: State, factor: Callable[[], NewtonSystem]
    ) -> tuple[Snapshot, CholeskyFactors]:
        change, comm = self._direction(at, state, factor)
        point, step = at.point, self.latest
        with self._timers("factor"):
            primal, X, x_factor = _definite_step(point.X, change.X, step.primal, comm)
            dual, Y, y_factor = _definite_step(point.Y, change.Y, step.dual, comm)
        self.latest = Step(primal, dual, step.beta)
        point = Point(point.x.plus(primal, change.x), X, point.y.plus(dual, change.y), Y)
        return at._replace(point=point, step=self.latest), CholeskyFactors(x_factor, y_factor)

    def _direction(
        self, at: Snapshot, state: State, factor: Callable[[], NewtonSystem]
    ) -> tuple[Point, Communicator]:
        """Leaves the step's lengths in `latest`."""
        feasible, timers = state.assessment.feasible, self._timers
        self.latest = at.step._replace(beta=_ZERO if feasible else self._centring[1])
        # Left in place, the rounding errors of a lower precision would put a floor under the gap.
        with_primal = at.raised or self.includes_primal_residual(state)
        newton = factor()
        with timers("predictor"):
            predictor = Aim(newton, Target.of(newton, self.latest.beta), with_primal)
            ratio = predictor.mu_after(self.predictor_step, self.predictor_step) / state.measures.mu
        beta = max(ratio * ratio if ratio < 1 else ratio, self._centring[not feasible])
        self.latest = self.latest._replace(beta=min(beta, Fraction(1)) if feasible else beta)
        if status := self.stop_reason(state, None):
            raise Stop(status)
        with timers("corrector"):
            target = predictor.corrected(self.latest.beta)
            del predictor  # its three matrices would add to the peak of memory
            corrector = Aim(newton, target, with_primal)
            del target
        with timers("step length"):
            self.latest = Step(*self.step_lengths(state, corrector), self.latest.beta)
        if status := self.stop_reason(state, self.latest):
            raise Stop(status)
        return corrector.change, newton.operator.comm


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
    raise Stop(Status.LEFT_CONE)
