"""The centring, step lengths and stopping tests of SDPB."""

from __future__ import annotations

from fractions import Fraction

from ..engine.iterate import Iterate
from ..engine.snapshot import Snapshot
from ..engine.timers import Timers
from ..numbers import Number
from ..parallel.communicator import Communicator
from ..parameters import in_range, keyword_repr, whole_number
from ..state import Assessment, Measures, Point, State, Status, Step
from .interface import Setup, Tolerances
from .predictor_corrector import Aim, PredictorCorrector, plain_start

_ZERO, _ONE = Fraction(0), Fraction(1)


class SdpbRules:
    """SDPB's rules, with its defaults.

    A side is feasible when its error is below `primal_feasibility` or `dual_feasibility`, and a run
    is optimal when both are and |P − D| / max(|P| + |D|, 1) is below `gap`. It starts from
    X = `primal_scale`·I and Y = `dual_scale`·I. A step aims at no less than `feasible_centring` or
    `infeasible_centring` times mu, and goes `step_fraction` of the way to the boundary, or the
    whole Newton step if that is shorter. The other arguments end a run early: at a feasible side,
    after a whole step (a jump), after a short one, or when mu exceeds `max_complementarity`.
    """

    name = "sdpb"

    def __init__(
        self,
        *,
        max_iterations: int = 500,
        max_seconds: Number | None = None,
        gap: Number = "1e-30",
        primal_feasibility: Number = "1e-30",
        dual_feasibility: Number = "1e-30",
        primal_scale: Number = "1e20",
        dual_scale: Number = "1e20",
        feasible_centring: Number = "0.1",
        infeasible_centring: Number = "0.3",
        step_fraction: Number = "0.7",
        max_complementarity: Number = "1e100",
        min_primal_step: Number = 0,
        min_dual_step: Number = 0,
        find_primal_feasible: bool = False,
        find_dual_feasible: bool = False,
        detect_primal_jump: bool = False,
        detect_dual_jump: bool = False,
    ) -> None:
        self.max_iterations = whole_number("max_iterations", max_iterations)
        self.max_seconds = None if max_seconds is None else in_range("max_seconds", max_seconds)
        self.gap = in_range("gap", gap, at_least=0)
        self.primal_feasibility = in_range("primal_feasibility", primal_feasibility, at_least=0)
        self.dual_feasibility = in_range("dual_feasibility", dual_feasibility, at_least=0)
        self.primal_scale = in_range("primal_scale", primal_scale, above=0)
        self.dual_scale = in_range("dual_scale", dual_scale, above=0)
        self.feasible_centring = in_range("feasible_centring", feasible_centring, at_least=0)
        self.infeasible_centring = in_range("infeasible_centring", infeasible_centring, at_least=0)
        self.step_fraction = in_range("step_fraction", step_fraction, above=0, below=1)
        self.max_complementarity = in_range("max_complementarity", max_complementarity, at_least=0)
        self.min_primal_step = in_range("min_primal_step", min_primal_step, at_least=0)
        self.min_dual_step = in_range("min_dual_step", min_dual_step, at_least=0)
        self.find_primal_feasible = find_primal_feasible
        self.find_dual_feasible = find_dual_feasible
        self.detect_primal_jump = detect_primal_jump
        self.detect_dual_jump = detect_dual_jump

    def __repr__(self) -> str:
        return keyword_repr(self, SdpbRules())

    def start_scales(self) -> tuple[Fraction, Fraction]:
        return self.primal_scale, self.dual_scale

    def tolerances(self) -> Tolerances:
        return Tolerances(self.gap, self.primal_feasibility, self.dual_feasibility)

    def idle_step(self) -> Step:
        return Step(_ZERO, _ZERO, _ZERO)

    def start(self, setup: Setup, given: Point | None) -> Snapshot:
        return plain_start(self, setup.operator, given)

    def method(self, setup: Setup) -> tuple[SdpbStepper, SdpbTermination]:
        first = setup.origin()[1]
        return SdpbStepper(self, setup.timers), SdpbTermination(self, first, setup.operator.comm)


def duality_gap(measures: Measures) -> Fraction:
    primal, dual = measures.primal_objective, measures.dual_objective
    return abs(primal - dual) / max(abs(primal) + abs(dual), _ONE)


class SdpbTermination:
    def __init__(self, rules: SdpbRules, first: Measures, comm: Communicator) -> None:
        self._rules, self._first, self._comm = rules, first, comm

    def assess(
        self, at: Snapshot, iterate: Iterate, measures: Measures, seconds: float
    ) -> Assessment:
        rules, first, iteration, step = self._rules, self._first, at.iteration, at.step
        assessment = Assessment(
            primal_feasible=measures.primal_error < rules.primal_feasibility,
            dual_feasible=measures.dual_error < rules.dual_feasibility,
            gap=duality_gap(measures),
            primal_theta=first.primal_error and measures.primal_error / first.primal_error,
            dual_theta=first.dual_error and measures.dual_error / first.dual_error,
        )
        is_late = rules.max_seconds is not None and seconds >= rules.max_seconds
        tests = {
            Status.OPTIMAL: assessment.feasible and assessment.gap < rules.gap,
            Status.DUAL_FEASIBLE: rules.find_dual_feasible and assessment.dual_feasible,
            Status.PRIMAL_FEASIBLE: rules.find_primal_feasible and assessment.primal_feasible,
            Status.DUAL_JUMP: rules.detect_dual_jump and step.dual == 1,
            Status.PRIMAL_JUMP: rules.detect_primal_jump and step.primal == 1,
            Status.ITERATION_LIMIT: iteration >= rules.max_iterations,
            Status.TIME_LIMIT: self._comm.first(is_late),
            Status.PRIMAL_STEP_TOO_SMALL: iteration > 0 and step.primal < rules.min_primal_step,
            Status.DUAL_STEP_TOO_SMALL: iteration > 0 and step.dual < rules.min_dual_step,
            Status.COMPLEMENTARITY_LIMIT: measures.mu > rules.max_complementarity,
        }
        return assessment._replace(verdict=next(filter(tests.get, tests), None))


class SdpbStepper(PredictorCorrector):
    predictor_step = _ONE

    def __init__(self, rules: SdpbRules, timers: Timers) -> None:
        super().__init__((rules.feasible_centring, rules.infeasible_centring), timers)
        self._fraction = rules.step_fraction

    def step_lengths(self, state: State, corrector: Aim) -> tuple[Fraction, Fraction]:
        eigenvalues = corrector.newton.least_eigenvalues(corrector.change)
        primal, dual = (self._fraction / max(-least, self._fraction) for least in eigenvalues)
        return (min(primal, dual),) * 2 if state.assessment.feasible else (primal, dual)
