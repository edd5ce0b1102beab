"""The centring, step lengths and stopping tests of SDPA-GMP."""

from __future__ import annotations

import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from ..arithmetic.matrix import BlockMatrix
from ..engine.iterate import Iterate, objectives
from ..engine.snapshot import Snapshot
from ..engine.timers import Timers
from ..numbers import Number
from ..parallel.communicator import Communicator
from ..parameters import in_range, keyword_repr, whole_number
from ..state import Assessment, Measures, Point, State, Status, Step
from .interface import Setup, Tolerances
from .predictor_corrector import Aim, PredictorCorrector, plain_start

_ZERO, _ONE = Fraction(0), Fraction(1)
_BACKTRACK = Fraction(0.95)
_LONGEST_STEP = 100
_SHORTEST_STEP = Fraction(1, 10**4)
_SHORTEST_BACKTRACK = Fraction(1, 10**6)
_NEGLIGIBLE_FIRST_ERROR = Fraction(1, 10**10)
_EVIDENCE = 1 + Fraction(1, 10**6)


class SdpaRules:
    """SDPA's rules. The defaults are those of SDPA-GMP, whose names are in brackets.

    A run is optimal when both errors are at most `feasibility` (epsilonDash) and the relative gap
    is at most `gap` (epsilonStar). It starts from X = Y = `start_scale`·I (lambdaStar), and looks
    for a solution up to `region` (omegaStar) times as large. While only one side is feasible, its
    objective passing `lower_bound` or `upper_bound` counts as unbounded; None is no bound. A step
    aims at no less than `feasible_centring` (betaStar) or `infeasible_centring` (betaBar) times mu,
    and goes `step_fraction` (gammaStar) of the way to the boundary.
    """

    name = "sdpa"

    def __init__(
        self,
        *,
        max_iterations: int = 200,
        gap: Number = "1e-30",
        feasibility: Number = "1e-30",
        start_scale: Number = "1e4",
        region: Number = 2,
        lower_bound: Number | None = "-1e5",
        upper_bound: Number | None = "1e5",
        feasible_centring: Number = "0.1",
        infeasible_centring: Number = "0.3",
        step_fraction: Number = "0.9",
    ) -> None:
        self.max_iterations = whole_number("max_iterations", max_iterations)
        self.gap = in_range("gap", gap, at_least=0)
        self.feasibility = in_range("feasibility", feasibility, at_least=0)
        self.start_scale = in_range("start_scale", start_scale, above=0)
        self.region = in_range("region", region, at_least=1)
        self.lower_bound = None if lower_bound is None else in_range("lower_bound", lower_bound)
        self.upper_bound = None if upper_bound is None else in_range("upper_bound", upper_bound)
        self.feasible_centring = in_range(
            "feasible_centring", feasible_centring, at_least=0, below=1
        )
        self.infeasible_centring = in_range(
            "infeasible_centring", infeasible_centring, at_least=0, below=1
        )
        self.step_fraction = in_range("step_fraction", step_fraction, above=0, below=1)

    def __repr__(self) -> str:
        return keyword_repr(self, SdpaRules())

    def in_doubles(self) -> SdpaRules:
        """What shapes the path passes through a double, so that we follow SDPA-GMP's path."""
        shaping = (
            "start_scale",
            "region",
            "feasible_centring",
            "infeasible_centring",
            "step_fraction",
        )
        doubles: dict[str, Any] = {name: _as_double(vars(self)[name]) for name in shaping}
        return SdpaRules(**vars(self) | doubles)

    def start_scales(self) -> tuple[Fraction, Fraction]:
        return self.start_scale, self.start_scale

    def tolerances(self) -> Tolerances:
        return Tolerances(self.gap, self.feasibility, self.feasibility)

    def idle_step(self) -> Step:
        return Step(_ZERO, _ZERO, self.feasible_centring)

    def start(self, setup: Setup, given: Point | None) -> Snapshot:
        return plain_start(self, setup.operator, given)

    def method(self, setup: Setup) -> tuple[SdpaStepper, SdpaTermination]:
        (start, first), comm = setup.origin(), setup.operator.comm
        return SdpaStepper(self, first, setup.timers), SdpaTermination(self, start, first, comm)


def _as_double(value: Fraction) -> Fraction:
    """The nearest double, unless that is 0, 1 or infinite: those may be out of range."""
    if not sys.float_info.min < value < sys.float_info.max or float(value) == 1:
        return value
    return Fraction(float(value))


def _sparse_dot(matrix: BlockMatrix) -> Callable[[BlockMatrix], Fraction]:
    """A start is nearly always diagonal, and need not be kept whole."""
    positions = matrix.nonzero()
    values = matrix.take(positions)
    return lambda other: other.take(positions).dot(values)


class SdpaTermination:
    """Its memory is the least ⟨X, Y⁰⟩ at a feasible X, and ⟨X⁰, Y⟩ at a feasible Y; or 0."""

    def __init__(self, rules: SdpaRules, start: Point, first: Measures, comm: Communicator) -> None:
        self._rules, self._first, self._comm = rules, first, comm
        self._with_start_x, self._with_start_y = _sparse_dot(start.X), _sparse_dot(start.Y)

    def assess(
        self, at: Snapshot, iterate: Iterate, measures: Measures, seconds: float
    ) -> Assessment:
        iteration, point = at.iteration, at.point
        tolerance = self._rules.feasibility
        primal, dual = measures.primal_objective, measures.dual_objective
        assessment = Assessment(
            primal_feasible=measures.primal_error <= tolerance,
            dual_feasible=measures.dual_error <= tolerance,
            gap=abs(primal - dual) / max(_ONE, (abs(primal) + abs(dual)) / 2),
            primal_theta=self._theta(iteration, measures.primal_error, self._first.primal_error),
            dual_theta=self._theta(iteration, measures.dual_error, self._first.dual_error),
            memory=at.memory or (_ZERO, _ZERO),
        )
        hopeless = False
        if iteration:
            sizes = self._comm.totals(self._with_start_y(point.X), self._with_start_x(point.Y))
            least = (
                min(known or size, size) if feasible else known
                for known, size, feasible in zip(assessment.memory, sizes, assessment, strict=False)
            )
            assessment = assessment._replace(memory=tuple(least))
            hopeless = not assessment.feasible and self._is_hopeless(sizes, measures, assessment)
        verdict = self._verdict(measures, assessment, hopeless)
        if verdict is None and iteration >= self._rules.max_iterations:
            verdict = Status.ITERATION_LIMIT
        return assessment._replace(verdict=verdict)

    def _theta(self, iteration: int, error: Fraction, first_error: Fraction) -> Fraction:
        if iteration == 0:
            return _ZERO if error < self._rules.feasibility else _ONE
        return error / first_error if first_error > _NEGLIGIBLE_FIRST_ERROR else _ZERO

    def _is_hopeless(
        self, sizes: tuple[Fraction, ...], measures: Measures, assessment: Assessment
    ) -> bool:
        """Whether the iterates show that the region searched holds no solution."""
        primal_size, dual_size = sizes
        largest = self._rules.region * self._first.order * self._first.mu
        region, p, d = self._rules.region, assessment.primal_theta, assessment.dual_theta
        if assessment.primal_feasible:
            least = min(assessment.memory[0], largest)
            found, allowed = d * primal_size, (d + region * (1 - d)) * least
        elif assessment.dual_feasible:
            least = min(assessment.memory[1], largest)
            found, allowed = p * dual_size, (p + region * (1 - p)) * least
        else:
            found = p * dual_size + d * primal_size
            weight = p * d + region * (p * (1 - d) + d * (1 - p))
            allowed = weight * measures.order * self._first.mu
        allowed += measures.order * measures.mu
        return allowed > 0 and found > _EVIDENCE * allowed

    def _verdict(self, measures: Measures, assessment: Assessment, hopeless: bool) -> Status | None:
        rules = self._rules
        if assessment.feasible:
            return Status.OPTIMAL if assessment.gap <= rules.gap else None
        if assessment.primal_feasible:
            if rules.lower_bound is not None and measures.primal_objective <= rules.lower_bound:
                return Status.PRIMAL_UNBOUNDED
            return Status.DUAL_INFEASIBLE if hopeless else None
        if assessment.dual_feasible:
            if rules.upper_bound is not None and measures.dual_objective >= rules.upper_bound:
                return Status.DUAL_UNBOUNDED
            return Status.PRIMAL_INFEASIBLE if hopeless else None
        return Status.INFEASIBLE if hopeless else None


class SdpaStepper(PredictorCorrector):
    predictor_step = Fraction(0.9)  # doubles, as in SDPA-GMP, so that the paths agree in all digits

    def __init__(self, rules: SdpaRules, first: Measures, timers: Timers) -> None:
        super().__init__((rules.feasible_centring, rules.infeasible_centring), timers)
        self._rules, self._first = rules, first

    def includes_primal_residual(self, state: State) -> bool:
        return not state.assessment.primal_feasible

    def step_lengths(self, state: State, corrector: Aim) -> tuple[Fraction, Fraction]:
        assessment, measures = state.assessment, state.measures
        primal, dual = (
            self._rules.step_fraction / max(-eigenvalue, Fraction(1, _LONGEST_STEP))
            for eigenvalue in corrector.newton.least_eigenvalues(corrector.change)
        )
        primal_slope, dual_slope = objectives(corrector.newton.operator, corrector.change)
        if not assessment.dual_feasible:
            dual = min(dual, _ONE)
        elif dual_slope < 0:
            dual = min(dual, primal, _ONE)
        if not assessment.primal_feasible:
            primal = min(primal, _ONE)
        elif primal_slope > 0:
            primal = min(primal, dual, _ONE)

        if not assessment.feasible:
            return self._hold_back_mu(assessment, corrector, primal, dual)
        gap = measures.primal_objective - measures.dual_objective
        closing = dual * dual_slope - primal * primal_slope
        shortening = gap / closing if 0 < gap < closing else _ONE
        return primal * shortening, dual * shortening

    def _hold_back_mu(
        self, assessment: Assessment, corrector: Aim, primal: Fraction, dual: Fraction
    ) -> tuple[Fraction, Fraction]:
        """Shorten the steps until mu does not run ahead of the errors."""
        while max(primal, dual) >= _SHORTEST_BACKTRACK:
            left = max((1 - primal) * assessment.primal_theta, (1 - dual) * assessment.dual_theta)
            if left * left * self._first.mu <= 3 * corrector.mu_after(primal, dual):
                break
            cap = Fraction(float(_BACKTRACK * max(primal, dual)))  # keeps the fractions short
            primal, dual = min(primal, cap), min(dual, cap)
        return primal, dual

    def stop_reason(self, state: State, step: Step | None) -> Status | None:
        if step:
            too_short = max(step.primal, step.dual) < _SHORTEST_STEP
            return Status.STEP_TOO_SMALL if too_short else None
        crossed = state.measures.primal_objective < state.measures.dual_objective
        return Status.OBJECTIVES_CROSSED if state.assessment.feasible and crossed else None
