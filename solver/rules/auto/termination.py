"""When our method has the digits that were asked for, or a ray."""

from __future__ import annotations

from fractions import Fraction
from math import inf, log10

from ...engine.iterate import Iterate
from ...engine.snapshot import Snapshot
from ...numbers import decades
from ...state import Assessment, Measures, Status
from ..interface import Setup
from .memory import Memory
from .parameters import DEFAULT_DIGITS, AutoRules

_SAFETY = 10  # the estimate is of first order, and a path without an interior ends as a root of mu
_DIGITS_FOR_ABSOLUTE = 10  # other programs check absolute residuals, so we go this far for them
_SHORTEST_STEP = Fraction(1, 10**6)
_ONE = Fraction(1)


class AutoTermination:
    def __init__(self, rules: AutoRules, setup: Setup) -> None:
        self._rules, self._operator, self._scaling = rules, setup.operator, setup.scaling()
        self._tolerances = rules.tolerances()
        self._right_bits = min(setup.data_bits or setup.operator.bits, setup.operator.bits) - 8
        self._digits = max(-_decades(self._tolerances.gap), DEFAULT_DIGITS)
        operator = setup.operator
        costs = max(operator.objective.max_abs(), operator.free_objective.max_abs())
        self._largest_b, self._largest_c = operator.comm.maxima(operator.rhs.max_abs(), costs)

    def assess(
        self, at: Snapshot, iterate: Iterate, measures: Measures, seconds: float
    ) -> Assessment:
        rules, tolerances, memory = self._rules, self._tolerances, Memory.of(at.memory)
        primal, dual = measures.primal_objective, measures.dual_objective
        gap = abs(primal - dual) / max(_ONE, (abs(primal) + abs(dual)) / 2)
        error, rounding = self._errors(iterate, measures)
        residual = self._scaling.residual_size(iterate.residuals)
        sides = [
            _decades(measures.primal_error) - _decades(tolerances.primal),
            _decades(measures.dual_error) - _decades(tolerances.dual),
        ]
        if rules.feasibility is None:
            relative = residual - _decades(tolerances.primal)
            sides = [max(relative, min(one, relative + _DIGITS_FOR_ABSOLUTE)) for one in sides]
        if rules.gap is None:
            left = self._digits_left(max(abs(primal), abs(dual)), error)
            if max(abs(primal), abs(dual)) * rules.tolerances().gap < error and left <= 0:
                error += max(abs(primal), abs(dual))  # it ended as an optimum of 0
        else:
            products = measures.mu * measures.order / max(_ONE, abs(primal))
            left = _decades(max(gap, products)) - _decades(rules.gap)
        left = max(left, *sides)
        memory, ray, left_for_ray = self._ray(memory, iterate, measures, residual)
        # Rounding a large point must not drown the residuals, while they are still to fall.
        resolved = max(residual, residual - max(sides))
        memory = memory._replace(
            loss=max(memory.loss, self._scaling.point_size(at.point) - resolved)
        )
        is_late = rules.max_seconds is not None and seconds >= rules.max_seconds
        tests = {
            Status.OPTIMAL: left <= 0,
            ray: left_for_ray <= 0,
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
            memory=memory.stored(),
            error=_SAFETY * error + rounding,
            digits_left=min(left if left_for_ray == inf else left_for_ray, self._operator.bits),
        )

    def _errors(self, iterate: Iterate, measures: Measures) -> tuple[Fraction, Fraction]:
        """Of the objective: from the gap and the residuals, and from rounding."""
        (x, X, y, Y), _, residuals, _ = iterate
        x, y, Y, operator = abs(x), abs(y), abs(Y), self._operator
        # A residual changes the data, and moves the optimum by its product with the other side.
        drift, size = operator.comm.totals(
            abs(residuals.dual).dot(x) + abs(residuals.matrix).dot(Y),
            abs(operator.rhs).dot(x) + abs(X).dot(Y),
        )
        drift += abs(residuals.free).dot(y)
        size += abs(operator.free_objective).dot(y) + abs(measures.primal_objective)
        gap = abs(measures.primal_objective - measures.dual_objective)
        return max(gap, measures.mu * measures.order) + drift, size / (1 << self._right_bits)

    def _digits_left(self, objective: Fraction, error: Fraction) -> float:
        """No error is small beside an optimum of 0. That needs its digits in the problem's unit."""
        unit, tolerance = self._scaling.unit, self._tolerances.gap
        if self._largest_b and self._largest_c:  # and as decimals, if that at most doubles them
            unit = min(unit, max(_ONE, unit * tolerance))
        relative = _decades(error) - _decades(objective * tolerance)
        if objective > _SAFETY**3 * error:
            return relative
        return min(relative, _decades(max(error, objective)) - _decades(unit * tolerance))

    def _ray(
        self, memory: Memory, iterate: Iterate, measures: Measures, residual: float
    ) -> tuple[Memory, Status, float]:
        """Which side the point would prove infeasible, and the digits that it lacks for that.

        Along a true ray the scaled residual settles. If it keeps falling, a huge solution is near.
        """
        own, constant = iterate.measures, self._operator.constant
        status, objective = Status.PRIMAL_INFEASIBLE, own.dual_objective - constant
        absolute = self._largest_b + measures.dual_error
        if constant - own.primal_objective > objective:
            status, objective = Status.DUAL_INFEASIBLE, constant - own.primal_objective
            absolute = self._largest_c + measures.primal_error
        quality = _decades(max(objective, self._scaling.unit) / self._scaling.unit) - max(
            residual, 0
        )
        if residual < memory.ray_residual - 1 or quality < memory.ray_quality:
            memory = memory._replace(ray_residual=residual, ray_quality=quality)
        if quality < memory.ray_quality + 3 or memory.kappa < abs(objective) / 10:
            return memory, status, inf
        left = max(2 * self._digits, memory.ray_quality + self._digits) - quality
        return memory, status, max(left, _decades(absolute / objective) + self._digits)


def _decades(value: Fraction) -> float:
    return decades(value) if value else -1e9
