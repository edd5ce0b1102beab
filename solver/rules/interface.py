"""What the driver asks of a method."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import Protocol

from ..engine.iterate import CholeskyFactors, Iterate
from ..engine.newton import NewtonSystem
from ..engine.operator import Operator
from ..engine.scaling import Scaling
from ..engine.snapshot import Snapshot
from ..engine.timers import Timers
from ..records import NamedTuple
from ..state import Assessment, Bounds, Measures, Point, State, Status, Step


class Tolerances(NamedTuple):
    gap: Fraction
    primal: Fraction
    dual: Fraction


class Stop(Exception):
    """A stepper's reason not to go on."""

    def __init__(self, status: Status) -> None:
        self.status = status


class TooFewBits(Stop):
    """A stepper has seen that its directions need so many."""

    def __init__(self, bits: int) -> None:
        super().__init__(Status.PRECISION_LIMIT)
        self.bits = bits


class Setup(NamedTuple):
    """What a stage of a run offers its method. What only some need is computed on demand."""

    operator: Operator
    timers: Timers
    data_bits: int | None  # that are right in sampled data
    scaling: Callable[[], Scaling]
    origin: Callable[[], tuple[Point, Measures]]  # the run's start
    bounds: Callable[[], Bounds | None]  # near the latest iterate, if they can be had now


class Stepper(Protocol):
    latest: Step  # the last step, overlaid with as much of the next as is known

    def wanted_bits(self, at: Snapshot) -> int | None:
        """For the next step. None leaves the precision to the settings."""

    def step(
        self, at: Snapshot, state: State, factor: Callable[[], NewtonSystem]
    ) -> tuple[Snapshot, CholeskyFactors]:
        """`at` with the next point, and the factors that prove it inside the cone. Raises Stop."""


class Termination(Protocol):
    def assess(
        self, at: Snapshot, iterate: Iterate, measures: Measures, seconds: float
    ) -> Assessment:
        """`measures` are on the original data, and the past is in `at.memory`."""


class Rules(Protocol):
    """The parameters of a method. They can serve any number of runs."""

    name: str
    max_iterations: int

    def start_scales(self) -> tuple[Fraction, Fraction]:
        """The default X and Y, as multiples of the identity."""

    def tolerances(self) -> Tolerances: ...

    def idle_step(self) -> Step:
        """What stands for the step before the first."""

    def start(self, setup: Setup, given: Point | None) -> Snapshot: ...

    def method(self, setup: Setup) -> tuple[Stepper, Termination]: ...
