"""When our method has the digits that were asked for, or a ray."""

from __future__ import annotations

from fractions import Fraction
from math import inf, log10

from ...arithmetic.matrix import MAX_BITS
from ...engine.iterate import Iterate, drift
from ...engine.snapshot import Snapshot
from ...numbers import decades
from ...state import Assessment, Measures, Status
from ..interface import Setup
from .memory import Mark, Memory
from .parameters import DEFAULT_DIGITS, AutoRules
from .survival import much_further, surviving_error, with_mark

_SAFETY = 10  # the estimate is of first order, and a path without an interior ends as a root of mu
_CLEARLY_NOT_ZERO = 1000  # times the error
# A chain of k squares has solutions of 2^k digits, and keeps kappa steady to 2⁻ᵏ on the way there.
_STEADY_DIGITS, _STEADYING_DIGITS = 12, 2
_LARGEST_POINT = 8  # times the digits of the residuals: beyond that, we look no further
_SLACK_DIGITS = 0.3  # the first claim was just good enough, and the objective has moved since
_BEYOND_THE_GAP = 3  # digits that an error bar may exceed a tolerance on the gap by
_SHORTEST_STEP = Fraction(1, 10**6)
_OF_ZERO = -1e9  # its decades, which unlike −∞ can be subtracted from each other
_ONE = Fraction(1)


class AutoTermination:
    def __init__(self, rules: AutoRules, setup: Setup) -> None:
        self._rules, self._operator, self._scaling = rules, setup.operator, setup.scaling()
        self._tolerances, self._bounds = rules.tolerances(), setup.bounds
        self._right_bits = min(setup.data_bits or setup.operator.bits, setup.operator.bits) - 8
        self._digits = max(-_decades(self._tolerances.gap), DEFAULT_DIGITS)
        operator = setup.operator
        costs = max(operator.objective.max_abs(), operator.free_objective.max_abs())
        self._largest_b, self._largest_c = operator.comm.maxima(operator.rhs.max_abs(), costs)

    def assess(
        self, at: Snapshot, iterate: Iterate, measures: Measures, seconds: float
    ) -> Assessment:
        rules, tolerances, memory = self._rules, self._tolerances, Memory.of(at.memory)
        size = max(abs(measures.primal_objective), abs(measures.dual_objective))
        mean = (abs(measures.primal_objective) + abs(measures.dual_objective)) / 2
        gap = abs(measures.primal_objective - measures.dual_objective) / max(_ONE, mean)
        error, rounding = self._errors(iterate, measures)
        residual = self._scaling.residual_size(iterate.residuals)
        sides = self._residual_digits_left(measures, residual)
        if rules.gap is None:
            left = self._digits_left(size, error)
            if left <= 0 and error > size * tolerances.gap:
                error += size  # it ended as an optimum of 0
        else:
            products = measures.mu * measures.order / max(_ONE, mean)
            left = _decades(max(gap, products)) - _decades(rules.gap)
        left, checked = max(left, *sides), None
        if rules.checks_digits:
            now = Mark(Fraction(memory.level), measures.middle, _SAFETY * error)
            memory = with_mark(memory, now)
            checked = surviving_error(memory.older, now)
            if left <= 0 and memory.level >= memory.next_test:
                if bounds := self._bounds():
                    memory = self._tested(memory, now, bounds.reach_from(now.objective), checked)
                else:
                    left = 1  # the test comes again, after doubles or when the run resumes
            left = max(left, (memory.next_test - memory.level) / memory.root)
        ray, left_for_ray = self._ray(memory, iterate, measures, residual)

        # Rounding a large point must not drown the residuals, while they are still to fall.
        point, needed = self._scaling.point_size(at.point), -self._digits
        if min(residual, max(sides)) > _OF_ZERO / 2:
            needed = min(residual - max(sides), 0)
        loss = point - max(residual, min(needed, -memory.next_test))
        largest = _LARGEST_POINT * (
            self._digits + max(_decades(self._scaling.unit), -needed - self._digits, 0)
        )
        is_late = rules.max_seconds is not None and seconds >= rules.max_seconds
        tests = {
            Status.OPTIMAL: left <= 0,
            ray: left_for_ray <= 0,
            Status.UNDECIDED: point > largest,
            Status.ITERATION_LIMIT: at.iteration >= rules.max_iterations,
            Status.TIME_LIMIT: self._operator.comm.first(is_late),
            Status.STEP_TOO_SMALL: at.iteration > 0 and at.step.primal < _SHORTEST_STEP,
        }
        theta = Fraction(2) ** round(max(residual / log10(2), -self._operator.bits))
        return Assessment(
            primal_feasible=sides[0] <= 0,
            dual_feasible=sides[1] <= 0,
            gap=gap,
            primal_theta=theta,
            dual_theta=theta,
            verdict=next(filter(tests.get, tests), None),
            memory=memory._replace(loss=max(memory.loss, loss)).stored(),
            loss=loss,
            error=_SAFETY * error + rounding,
            checked_error=checked and checked + rounding,
            digits_left=min(left if left_for_ray == inf else left_for_ray, MAX_BITS),
        )

    def _tested(
        self, memory: Memory, now: Mark, reach: Fraction | None, checked: Fraction | None
    ) -> Memory:
        """The digits are there by their estimate. Unless that is borne out, a later test is set."""
        if reach is None:
            is_far = memory.level >= much_further(float(memory.older.level))
            if is_far and checked and self._digits_to_claim(now, checked) <= _SLACK_DIGITS:
                return memory
            return memory._replace(newer=now, next_test=much_further(memory.level))
        if reach <= now.error or (left := self._digits_to_claim(now, reach)) <= 0:
            return memory
        return memory._replace(next_test=memory.level + left * memory.root)

    def _digits_to_claim(self, now: Mark, error: Fraction) -> float:
        """That an error bar lacks."""
        size = abs(now.objective)
        if self._rules.gap is None:
            return self._digits_left(size, error / _SAFETY) - (size <= error) * log10(2)
        return _decades(error / max(_ONE, size)) - _decades(self._rules.gap) - _BEYOND_THE_GAP

    def _errors(self, iterate: Iterate, measures: Measures) -> tuple[Fraction, Fraction]:
        """Of the objective: from the gap and the residuals, and from rounding."""
        (x, X, y, Y), operator = iterate.point, self._operator
        size = operator.comm.total(abs(operator.rhs).dot(abs(x)) + abs(X).dot(abs(Y)))
        size += abs(operator.free_objective).dot(abs(y)) + abs(measures.primal_objective)
        gap = abs(measures.primal_objective - measures.dual_objective)
        error = max(gap, measures.mu * measures.order) + drift(operator, iterate)
        return error, size / (1 << self._right_bits)

    def _residual_digits_left(self, measures: Measures, scaled: float) -> list[float]:
        """For each side. Unless the user has set a tolerance, one holds in our units as well."""
        tolerances = self._tolerances
        sides = [
            _decades(measures.primal_error) - _decades(tolerances.primal),
            _decades(measures.dual_error) - _decades(tolerances.dual),
        ]
        relative = scaled - _decades(tolerances.primal) if self._rules.feasibility is None else -inf
        return [max(one, relative) for one in sides]

    def _digits_left(self, objective: Fraction, error: Fraction) -> float:
        """No error is small beside an optimum of 0. It gets decimals, or a small unit's."""
        tolerance = self._tolerances.gap
        relative = _decades(error) - _decades(objective * tolerance)
        if objective > _CLEARLY_NOT_ZERO * error:
            return relative
        unit = min(self._scaling.unit, _ONE)
        return min(relative, _decades(max(error, objective)) - _decades(unit * tolerance))

    def _ray(
        self, memory: Memory, iterate: Iterate, measures: Measures, residual: float
    ) -> tuple[Status, float]:
        """Which side the point would prove infeasible, and the digits that it lacks for that.

        On the way to a ray, the embedding's kappa settles. On the way to a huge solution it fades.
        """
        own, constant, unit = iterate.measures, self._operator.constant, self._scaling.unit
        status, objective = Status.PRIMAL_INFEASIBLE, own.dual_objective - constant
        absolute = self._largest_b + measures.dual_error
        if constant - own.primal_objective > objective:
            status, objective = Status.DUAL_INFEASIBLE, constant - own.primal_objective
            absolute = self._largest_c + measures.primal_error
        if memory.steadiness < _STEADYING_DIGITS or not unit < objective < 10 * memory.kappa:
            return status, inf
        relative = 2 * self._digits + max(residual, 0) - decades(objective / unit)
        absolute_left = _decades(absolute / objective) + self._digits
        return status, max(relative, absolute_left, 2 * (_STEADY_DIGITS - memory.steadiness))


def _decades(value: Fraction) -> float:
    return decades(value) if value else _OF_ZERO
