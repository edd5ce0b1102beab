"""What the method asks of a set of step and stopping rules."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple, Protocol

from ..engine.newton import Direction
from ..parallel.communicator import Communicator
from ..state import Assessment, Measures, Point, State, Status, Step


class Tolerances(NamedTuple):
    gap: Fraction
    primal: Fraction
    dual: Fraction


class Referee(Protocol):
    """Applies the rules to one run, and remembers what they need of its past."""

    def assess(self, iteration: int, point: Point, measures: Measures, step: Step) -> Assessment:
        """Judge an iterate, which `step` led to. A verdict ends the run."""

    def mends_primal(self, state: State) -> bool:
        """Whether the direction is to remove the residual of X."""

    def predictor_beta(self, state: State) -> Fraction: ...

    def corrector_beta(self, state: State, predictor: Direction) -> Fraction: ...

    def step_lengths(self, state: State, corrector: Direction) -> tuple[Fraction, Fraction]:
        """The primal and the dual one."""

    def objection(self, state: State, step: Step | None) -> Status | None:
        """A reason to end the run, asked after the predictor and again with the step."""


class Rules(Protocol):
    """The parameters of a set of rules. They can serve any number of runs."""

    def start_scales(self) -> tuple[Fraction, Fraction]:
        """The default X and Y, as multiples of the identity."""

    def tolerances(self) -> Tolerances: ...

    def idle_step(self) -> Step:
        """What stands for the step before the first."""

    def referee(self, start: Point, measures: Measures, comm: Communicator) -> Referee: ...


def centring(ratio: Fraction, feasible: bool, least: tuple[Fraction, Fraction]) -> Fraction:
    """The corrector's beta, from the factor by which the predictor would change mu.

    `least` are its lower limits at a feasible point and at any other.
    """
    beta = ratio * ratio if ratio < 1 else ratio
    return min(Fraction(1), max(beta, least[0])) if feasible else max(beta, least[1])
