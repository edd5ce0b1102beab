"""What the driver asks of a method."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple, Protocol

from ..engine.iterate import CholeskyFactors
from ..engine.newton import NewtonSystem
from ..engine.operator import Operator
from ..engine.snapshot import Snapshot
from ..engine.timers import Timers
from ..state import Assessment, Measures, Point, State, Status, Step


class Tolerances(NamedTuple):
    gap: Fraction
    primal: Fraction
    dual: Fraction


class Stop(Exception):
    """A stepper's reason not to go on."""

    def __init__(self, status: Status) -> None:
        self.status = status


class Stepper(Protocol):
    latest: Step  # the last step, overlaid with as much of the next as is known

    def step(
        self, at: Snapshot, state: State, factor: Callable[[], NewtonSystem]
    ) -> tuple[Snapshot, CholeskyFactors]:
        """`at` with the next point, and the factors that prove it inside the cone. Raises Stop."""


class Termination(Protocol):
    def assess(self, at: Snapshot, measures: Measures, seconds: float) -> Assessment:
        """A verdict ends the run. All that it needs of the past is in `at.memory`."""


class Rules(Protocol):
    """The parameters of a method. They can serve any number of runs."""

    max_iterations: int

    def start_scales(self) -> tuple[Fraction, Fraction]:
        """The default X and Y, as multiples of the identity."""

    def tolerances(self) -> Tolerances: ...

    def idle_step(self) -> Step:
        """What stands for the step before the first."""

    def method(
        self, operator: Operator, start: Point, first: Measures, timers: Timers
    ) -> tuple[Stepper, Termination]:
        """For a stage of the run that began at `start`, with the measures `first`."""
