"""What a user asks of our method, and where it starts."""

from __future__ import annotations

from fractions import Fraction
from math import log10

from ...engine.iterate import measure
from ...engine.snapshot import Snapshot
from ...numbers import Number, decades
from ...parameters import in_range, keyword_repr, whole_number
from ...state import Point, Step
from ..interface import Setup, Stepper, Termination, Tolerances

DEFAULT_DIGITS = 30
# The error that we claim is ten times our estimate, and is rounded up to a whole digit.
SPARE_DIGITS = 2
# Without an interior, a digit of the objective can take several of mu, each of a few steps.
_ITERATIONS_PER_DIGIT, _FURTHER_ITERATIONS = 20, 400
# A point shrinks faster than it grows, and a large Y keeps the path inside a thin interior of X.
_FIRST_X, _FIRST_Y = 1 << 7, 1 << 16
_ZERO, _ONE = Fraction(0), Fraction(1)


class AutoRules:
    """Runs until the objective has `digits` digits, or a ray shows a side to be infeasible.

    With a `gap`, SDPA's test takes the place of the digits: the relative gap is at most that.
    `feasibility` bounds the absolute residuals, and is then the gap by default.
    """

    name = "auto"
    checks_digits = True  # the stand-ins end where their tolerances say

    def __init__(
        self,
        *,
        digits: int = DEFAULT_DIGITS,
        gap: Number | None = None,
        feasibility: Number | None = None,
        max_iterations: int | None = None,
        max_seconds: Number | None = None,
    ) -> None:
        self.digits = int(in_range("digits", whole_number("digits", digits), at_least=1))
        self.gap = None if gap is None else in_range("gap", gap, at_least=0)
        self.feasibility = self.gap
        if feasibility is not None:
            self.feasibility = in_range("feasibility", feasibility, at_least=0)
        if max_iterations is None:
            digits = round(-decades(min(filter(None, (*self.tolerances(), _ONE)))))
            max_iterations = _ITERATIONS_PER_DIGIT * digits + _FURTHER_ITERATIONS
        self.max_iterations = whole_number("max_iterations", max_iterations)
        self.max_seconds = None if max_seconds is None else in_range("max_seconds", max_seconds)

    def __repr__(self) -> str:
        return keyword_repr(self, AutoRules(digits=self.digits) if self.gap else AutoRules())

    def tolerances(self) -> Tolerances:
        gap = Fraction(1, 10 ** (self.digits + SPARE_DIGITS)) if self.gap is None else self.gap
        feasibility = gap if self.feasibility is None else self.feasibility
        return Tolerances(gap, feasibility, feasibility)

    def start_scales(self) -> tuple[Fraction, Fraction]:
        """In the problem's own units."""
        return _ONE, _ONE

    def idle_step(self) -> Step:
        return Step(_ZERO, _ZERO, _ZERO)

    def start(self, setup: Setup, given: Point | None) -> Snapshot:
        """A given point whose residuals outweigh its mu is moved inwards, to make room."""
        from .memory import Memory

        operator, scaling = setup.operator, setup.scaling()
        point, mu = scaling.start(operator.bits), scaling.unit
        if given is None:
            point = point._replace(X=point.X.times(_FIRST_X), Y=point.Y.times(_FIRST_Y))
            mu, level = mu * _FIRST_X * _FIRST_Y, -log10(_FIRST_X * _FIRST_Y)
        else:
            residuals, measures = measure(operator, given)
            size = scaling.residual_size(residuals)
            if size > decades(measures.mu / mu) + 2:
                weight = Fraction(10) ** round(size)
                given = given.plus(weight, point)
                measures = measure(operator, given)[1]
            point, mu, level = given, measures.mu, max(decades(mu / measures.mu), 0)
        memory = Memory.first(mu, level, operator.bits)
        return Snapshot(point, self.start_scales(), 0, self.idle_step(), memory.stored())

    def method(self, setup: Setup) -> tuple[Stepper, Termination]:
        from .stepper import AutoStepper
        from .termination import AutoTermination

        return AutoStepper(setup), AutoTermination(self, setup)
