"""What our method keeps between iterates, beside the point. Checkpoints store it in this order."""

from __future__ import annotations

from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

from ...numbers import truncated

# Earlier than this, a few quick steps say little about the end of the path.
FIRST_TRY = 5


class Phase(IntEnum):
    FOLLOW = 0
    CENTRE = 1
    JUMP = 2


class Memory(NamedTuple):
    """The floats count digits, but for the phase, the root and the failures."""

    kappa: Fraction
    level: float  # that the embedding's mu has lost since the start
    phase: float = Phase.FOLLOW  # of the next step
    centrality: float = 0  # in the end game
    next_try: float = FIRST_TRY  # the level from which the end game may begin
    root: float = 1  # of mu, in which the path was last expanded
    loss: float = 0  # to rounding, as the next step is expected to suffer it
    goal: float = 0  # that the next step's directions should have right
    steadiness: float = 0  # of kappa before it is divided by tau, along the latest predictor
    failures: float = 0  # of the end game in a row

    @classmethod
    def first(cls, mu: Fraction, level: float, bits: int) -> Memory:
        return cls(truncated(mu, bits), level, loss=2 * level)

    @classmethod
    def of(cls, stored: tuple[Fraction, ...]) -> Memory:
        return cls(stored[0], *map(float, stored[1:]))

    def stored(self) -> tuple[Fraction, ...]:
        return (self.kappa, *map(Fraction, self[1:]))
