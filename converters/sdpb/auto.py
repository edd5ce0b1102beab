"""Our own method, held to the thresholds, limits and questions of SDPB's options.

The find and jump switches ask whether a side is feasible. In the embedding both residuals fall
together, so which side passes its threshold first means nothing: a run goes on until it has a
feasible point or a ray. If b = 0, x and X form a cone, and a ray of x is a primal feasible point.
"""

from __future__ import annotations

from fractions import Fraction
from math import inf

from ...sdpa_io.sdp.records import Sdp
from ...solver.engine.iterate import Iterate, measure
from ...solver.engine.snapshot import Snapshot
from ...solver.numbers import decades
from ...solver.precision import nominal_bits
from ...solver.records import replace
from ...solver.rules.auto.parameters import DEFAULT_DIGITS, AutoRules
from ...solver.rules.interface import Setup, Stepper, Termination, Tolerances
from ...solver.rules.sdpb import SdpbRules, duality_gap
from ...solver.state import RAY_SIDES, Assessment, Measures, Point, Result, Status

_JUST_SHORT = 0.1  # of a digit, for an error that equals its threshold


class AutoForSdpb(AutoRules):
    """`is_cone` says that b = 0. No error is below a threshold of 0, so that is 2^−precision.

    `primal_answer` and `dual_answer` are what the script wants to hear if that side is feasible.
    """

    checks_digits = False

    def __init__(self, script: SdpbRules, precision: int, sdp: Sdp) -> None:
        least = Fraction(1, 1 << nominal_bits(precision))
        self._thresholds = Tolerances(*(one or least for one in script.tolerances()))
        super().__init__(
            gap=self._thresholds.gap,
            max_iterations=script.max_iterations,
            max_seconds=script.max_seconds,
        )
        self.max_complementarity = script.max_complementarity
        self.constant, self.is_cone = sdp.constant[0], not sdp.objective.nonzero()
        self.primal_answer = _answer(
            "PRIMAL", script.find_primal_feasible, script.detect_primal_jump
        )
        self.dual_answer = _answer("DUAL", script.find_dual_feasible, script.detect_dual_jump)

    @property
    def has_question(self) -> bool:
        return bool(self.primal_answer or self.dual_answer)

    def tolerances(self) -> Tolerances:
        return self._thresholds

    def start(self, setup: Setup, given: Point | None) -> Snapshot:
        """Checkpoints are loaded unasked, so one that is farther out than our start is dropped."""
        own = super().start(setup, None)
        if given is None:
            return own
        theirs, ours = (
            setup.scaling().residual_size(measure(setup.operator, point)[0])
            for point in (given, own.point)
        )
        return super().start(setup, given) if theirs < ours else own

    def method(self, setup: Setup) -> tuple[Stepper, Termination]:
        stepper, termination = super().method(setup)
        return stepper, _ScriptsTermination(self, termination, setup)

    def leaves_open(self, result: Result) -> bool:
        """Of a proof of infeasibility: the other side is asked for, or the presolve found it."""
        is_far = result.measures.mu > self.max_complementarity
        return not is_far or self.asked_beside(result.status) is not None

    def asked_beside(self, ray: Status) -> Status | None:
        return self.dual_answer if ray is Status.PRIMAL_INFEASIBLE else self.primal_answer

    def scaled(self, result: Result) -> Result | None:
        """An answer's x and X end near 0 or near infinity. In a cone they can be brought to mu ≈ 1.

        That makes a ray feasible, and keeps a checkpoint from answering the next problem as well.
        """
        if not self.is_cone or result.status not in (self.primal_answer, self.dual_answer):
            return None
        factor = _unit_scale(result.measures)
        measures, (x, X, y, Y) = _scaled(result.measures, self.constant), result.point
        return replace(
            result,
            point=Point(x.times(factor), X.times(factor), y, Y),
            measures=measures,
            assessment=result.assessment._replace(gap=duality_gap(measures)),
        )


class _ScriptsTermination:
    def __init__(self, rules: AutoForSdpb, own: Termination, setup: Setup) -> None:
        self._rules, self._own, self._scaling = rules, own, setup.scaling()
        self._comm, self._bits = setup.operator.comm, setup.operator.bits

    def assess(
        self, at: Snapshot, iterate: Iterate, measures: Measures, seconds: float
    ) -> Assessment:
        rules, found = self._rules, self._own.assess(at, iterate, measures, seconds)
        thresholds, gap = rules.tolerances(), duality_gap(measures)
        primal = _lacking(measures.primal_error, thresholds.primal)
        dual = _lacking(measures.dual_error, thresholds.dual)
        # A loose threshold, or tiny data, must not make a barely infeasible problem feasible.
        doubt = -inf
        if rules.has_question:
            doubt = self._scaling.residual_size(iterate.residuals) + DEFAULT_DIGITS

        ends: dict[Status, float] = {}  # those in sight, with the digits that each lacks
        if found.verdict and found.verdict in RAY_SIDES:
            ends.update([self._along_ray(found.verdict, measures)])
        else:
            if rules.dual_answer:
                ends[rules.dual_answer] = max(dual, doubt)
            if rules.primal_answer and not rules.is_cone:  # where x = 0 is feasible, and no answer
                ends[rules.primal_answer] = max(primal, doubt, *ends.values())  # the dual is first
            closing = max(primal, dual, doubt, _lacking(gap, thresholds.gap))
            own = 0 if found.verdict is Status.OPTIMAL else found.digits_left
            ends[Status.OPTIMAL] = max(closing, own)
        is_late = rules.max_seconds is not None and seconds >= rules.max_seconds
        tests = {end: left <= 0 for end, left in ends.items()} | {
            Status.ITERATION_LIMIT: at.iteration >= rules.max_iterations,
            Status.TIME_LIMIT: self._comm.first(is_late),
            Status.UNDECIDED: found.verdict is Status.UNDECIDED,
            Status.STEP_TOO_SMALL: found.verdict is Status.STEP_TOO_SMALL,
        }
        return found._replace(
            primal_feasible=primal <= 0,
            dual_feasible=dual <= 0,
            gap=gap,
            verdict=next(filter(tests.get, tests), None),
            digits_left=min(*ends.values(), self._bits),
        )

    def _along_ray(self, ray: Status, measures: Measures) -> tuple[Status, float]:
        """The question is decided. The run goes on until its files bear out the reason given."""
        rules = self._rules
        if (answer := rules.asked_beside(ray)) is None:
            return ray, _lacking(rules.max_complementarity, measures.mu)
        if not rules.is_cone:
            return ray, 0
        error = _scaled(measures, rules.constant).primal_error
        return answer, _lacking(error, rules.tolerances().primal)


def _answer(side: str, find: bool, jump: bool) -> Status | None:
    """With both switches SDPB names the feasible point, since a jump lands on one."""
    return Status[f"{side}_{'FEASIBLE' if find else 'JUMP'}"] if find or jump else None


def _lacking(value: Fraction, threshold: Fraction) -> float:
    """The digits until the value is below the threshold."""
    return 0 if value < threshold else max(decades(value / threshold), _JUST_SHORT)


def _unit_scale(measures: Measures) -> Fraction:
    """A power of two, so that nothing is rounded."""
    return Fraction(2) ** (
        measures.mu.denominator.bit_length() - measures.mu.numerator.bit_length()
    )


def _scaled(measures: Measures, constant: Fraction) -> Measures:
    factor = _unit_scale(measures)
    return measures._replace(
        primal_objective=constant + factor * (measures.primal_objective - constant),
        matrix_error=factor * measures.matrix_error,
        free_error=factor * measures.free_error,
        mu=factor * measures.mu,
    )
