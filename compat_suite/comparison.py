"""Two runs of one problem, set against each other."""

from __future__ import annotations

from collections.abc import Iterable
from fractions import Fraction
from statistics import geometric_mean
from typing import NamedTuple

from ..solver.numbers import decades
from .runs import Run


class Comparison(NamedTuple):
    problem: str
    ours: Run
    peer: Run

    @property
    def same_phase(self) -> bool:
        ours, peer = self.ours.answer, self.peer.answer
        return ours is not None and peer is not None and ours.phase == peer.phase

    @property
    def digits(self) -> float | None:
        """To how many digits the two c·x agree, relative to the larger or to 1 as the gap is."""
        ours, peer = (
            run.answer.objective if run.answer else None for run in (self.ours, self.peer)
        )
        if ours is None or peer is None:
            return None
        difference = abs(ours - peer) / max(Fraction(1), abs(ours), abs(peer))
        return -decades(difference) if difference else float("inf")

    @property
    def ratio(self) -> float | None:
        """How many times sooner we finished. Runs that ended differently did different work."""
        return self.peer.seconds / self.ours.seconds if self.same_phase else None


def mean_ratio(comparisons: Iterable[Comparison]) -> float | None:
    """The geometric mean of the ratios that there are."""
    ratios = [comparison.ratio for comparison in comparisons if comparison.ratio]
    return geometric_mean(ratios) if ratios else None
