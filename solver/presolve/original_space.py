"""Rules that judge a presolved problem's iterates on the original data."""

from __future__ import annotations

from fractions import Fraction

from ..engine.iterate import measure
from ..engine.newton import Direction
from ..engine.operator import Operator
from ..parallel.communicator import Communicator
from ..rules.interface import Rules, Tolerances
from ..state import Assessment, Measures, Point, State, Status, Step
from .presolved import Presolved


class Original:
    """Iterates in the original variables. The rules and the callback ask for the same ones."""

    def __init__(self, presolved: Presolved, bits: int) -> None:
        self._presolved = presolved
        self._operator: Operator | None = None
        if not presolved.is_only_reordered:
            self._operator = Operator(presolved.original, bits, presolved.comm)
        self._latest: tuple[Point, Point, Measures] | None = None

    def view(self, point: Point, measures: Measures) -> tuple[Point, Measures]:
        if self._latest is None or self._latest[0] is not point:
            lifted = self._presolved.lift(point)
            if self._operator:
                measures = measure(self._operator, lifted)[1]
            self._latest = point, lifted, measures
        return self._latest[1:]

    def errors(self, point: Point, measures: Measures) -> Measures:
        """The original errors and objectives, beside the mu that the method works with."""
        return self.view(point, measures)[1]._replace(mu=measures.mu, order=measures.order)


class FaithfulRules:
    """Also ends the run when the presolve has proved one side infeasible and the other is known."""

    def __init__(self, rules: Rules, original: Original, infeasible: set[str]) -> None:
        self._rules, self.original, self.infeasible = rules, original, infeasible

    def start_scales(self) -> tuple[Fraction, Fraction]:
        return self._rules.start_scales()

    def tolerances(self) -> Tolerances:
        return self._rules.tolerances()

    def idle_step(self) -> Step:
        return self._rules.idle_step()

    def referee(self, start: Point, measures: Measures, comm: Communicator) -> _FaithfulReferee:
        return _FaithfulReferee(self, self._rules, start, measures, comm)


class _FaithfulReferee:
    def __init__(
        self,
        outer: FaithfulRules,
        rules: Rules,
        start: Point,
        measures: Measures,
        comm: Communicator,
    ) -> None:
        self._outer = outer
        self._inner = rules.referee(start, outer.original.errors(start, measures), comm)

    def assess(self, iteration: int, point: Point, measures: Measures, step: Step) -> Assessment:
        errors = self._outer.original.errors(point, measures)
        assessment = self._inner.assess(iteration, point, errors, step)
        infeasible = self._outer.infeasible
        if len(infeasible) == 2:
            return assessment._replace(verdict=Status.INFEASIBLE)
        if "dual" in infeasible and assessment.primal_feasible:
            return assessment._replace(verdict=Status.DUAL_INFEASIBLE)
        if "primal" in infeasible and assessment.dual_feasible:
            return assessment._replace(verdict=Status.PRIMAL_INFEASIBLE)
        return assessment

    def mends_primal(self, state: State) -> bool:
        return self._inner.mends_primal(state)

    def predictor_beta(self, state: State) -> Fraction:
        return self._inner.predictor_beta(state)

    def corrector_beta(self, state: State, predictor: Direction) -> Fraction:
        return self._inner.corrector_beta(state, predictor)

    def step_lengths(self, state: State, corrector: Direction) -> tuple[Fraction, Fraction]:
        return self._inner.step_lengths(state, corrector)

    def objection(self, state: State, step: Step | None) -> Status | None:
        return self._inner.objection(state, step)
