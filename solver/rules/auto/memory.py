"""What our method keeps between iterates, beside the point. Checkpoints store it in this order."""

from __future__ import annotations

from enum import IntEnum
from fractions import Fraction

from ...numbers import truncated
from ...records import NamedTuple

# Earlier than this, a few quick steps say little about the end of the path.
FIRST_TRY = 5


class Phase(IntEnum):
    FOLLOW = 0
    CENTRE = 1
    JUMP = 2


class Mark(NamedTuple):
    """An earlier iterate's objective, and its error to first order. That is 0 if there is none."""

    level: Fraction = Fraction(0)
    objective: Fraction = Fraction(0)
    error: Fraction = Fraction(0)


class Memory(NamedTuple):
    """The floats count digits, but for the phase, the root and the failures."""

    kappa: Fraction
    level: float  # that the embedding's mu has lost, counted from the problem's unit
    phase: float = Phase.FOLLOW  # of the next step
    centrality: float = 0  # in the end game
    next_try: float = FIRST_TRY  # the level from which the end game may begin
    root: float = 1  # of mu, in which the path was last expanded
    loss: float = 0  # to rounding, as the next step is expected to suffer it
    goal: float = 0  # that the next step's directions should have right
    steadiness: float = 0  # of kappa before it is divided by tau, along the latest predictor
    failures: float = 0  # of the end game in a row
    next_test: float = 0  # the level before which the run does not end as optimal
    newer: Mark = Mark()
    older: Mark = Mark()  # at no more than half of the level

    @classmethod
    def first(cls, mu: Fraction, level: float, bits: int) -> Memory:
        return cls(truncated(mu, bits), level, loss=2 * max(level, 0))

    @classmethod
    def of(cls, stored: tuple[Fraction, ...]) -> Memory:
        counts, marks = stored[1:_FIRST_MARK], stored[_FIRST_MARK:]
        memory = cls(stored[0], *map(float, counts))  # type: ignore[arg-type]
        return memory._replace(newer=Mark(*marks[:3]), older=Mark(*marks[3:]))

    def stored(self) -> tuple[Fraction, ...]:
        counts = (Fraction(one) for one in self[1:] if not isinstance(one, Mark))
        return (self.kappa, *counts, *self.newer, *self.older)


_FIRST_MARK = Memory._fields.index("newer")
