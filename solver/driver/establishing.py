"""The search for exactly feasible points near a run's iterates."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from math import log2

from ..arithmetic.matrix import MAX_BITS, WORD_BITS, words_for
from ..engine.bounds import Candidate, Correction, Feasible, TooCoarse
from ..engine.interior import step_inwards
from ..engine.iterate import Iterate, factors_of, measure
from ..engine.low_rank_policy import LowRankPolicy, NewtonMatrices
from ..engine.newton import NewtonSystem
from ..engine.operator import Operator
from ..engine.schur import SingularSystem
from ..engine.timers import Timers
from ..presolve.costs import memory_shortage
from ..presolve.prepared import PreparedProblem
from ..state import Point, Side

_FREE_BITS = 20  # that a step of our method has to spare
_THINNEST_BITS = 200  # an interior that is thinner than this is not looked for


class Interrupted(Exception):
    """An observer wants the run to stop."""


class FeasiblePoints:
    """Remembers, for each side, the way into a thin interior, or that there was none."""

    def __init__(self, is_stopped: Callable[[], bool]) -> None:
        self._is_stopped = is_stopped
        self._inside: dict[Side, NewtonSystem | None] = {}

    def near(
        self,
        prepared: PreparedProblem,
        operator: Operator,
        iterate: Iterate,
        newton: NewtonSystem | None,
        steps: int,
    ) -> dict[Side, Feasible]:
        """`newton` is that of this iterate or of the one before. A side may take `steps` more.

        Under MPI, all ranks call this. Raises Interrupted.
        """
        candidate = Candidate(operator, iterate, prepared.data_bits)
        # A relation that nearly holds passes for an exact one, unless it has bits of its own.
        depth = prepared.presolved.dependencies.depth
        newton = None if depth else newton
        usual = newton and Correction(candidate, newton)

        @cache
        def finer() -> tuple[Candidate, NewtonSystem] | None:
            if prepared.comm.largest(self._is_stopped()):
                raise Interrupted
            more = 2 * (operator.bits + depth)
            own, bits = (
                _newton_at(prepared, iterate.point, more),
                prepared.sampled_for(more).data_bits,
            )
            return (Candidate(own.operator, own.iterate, bits), own) if own else None

        def feasible(side: Side) -> Feasible | None:
            if side in prepared.presolved.inexact_sides:
                return None
            if candidate.has_zero_feasible(side):
                zero = Point(*(part.times(0) for part in iterate.point))
                return Feasible(operator.constant, zero)
            search = partial(self._search, prepared, side, steps)
            with suppress(TooCoarse):
                if usual and newton:
                    found = usual.feasible(side)
                    return search(candidate, newton) if found is None else found
            with suppress(TooCoarse):
                if pair := finer():
                    found = Correction(*pair).feasible(side)
                    return search(*pair) if found is None else found
            return None

        return {side: one for side in ("dual", "primal") if (one := feasible(side))}

    def _search(
        self,
        prepared: PreparedProblem,
        side: Side,
        steps: int,
        candidate: Candidate,
        newton: NewtonSystem,
    ) -> Feasible | None:
        if side in self._inside:
            if (known := self._inside[side]) is None:
                return None
            with suppress(TooCoarse):
                if (
                    found := Correction(candidate, known).feasible(side, is_alone=True)
                ) is not None:
                    return found
        first_bits, gained = newton.operator.bits, 0.0
        for _ in range(steps):
            if prepared.comm.largest(self._is_stopped()):
                raise Interrupted
            point, left = step_inwards(newton, side)
            gained -= log2(left)
            # The Schur matrix's condition grows as the square of what the residuals lose.
            bits = max(first_bits + round(2 * gained) - _FREE_BITS, first_bits)
            if gained > _THINNEST_BITS or not (later := _newton_at(prepared, point, bits, newton)):
                break
            newton = later
            if (found := Correction(candidate, newton).feasible(side, is_alone=True)) is not None:
                self._inside[side] = newton
                return found
        self._inside[side] = None
        return None


def _newton_at(
    prepared: PreparedProblem, point: Point, bits: int, known: NewtonSystem | None = None
) -> NewtonSystem | None:
    """None if it cannot be had. The data of a `known` one serve again, if they have the bits."""
    bits, comm = min(WORD_BITS * words_for(bits), MAX_BITS), prepared.comm
    matrices: NewtonMatrices
    if known and known.operator.bits >= bits:
        operator, matrices = known.operator, known.matrices
    elif memory_shortage(prepared.problem, bits, comm):
        return None
    else:
        problem = prepared.sampled_for(bits).problem
        operator = Operator(problem, bits, comm)
        matrices = LowRankPolicy(problem, operator, Fraction(0)).matrices_for(bits)
        point = point.with_bits(bits)
    if (factors := factors_of(point, comm)) is None:
        return None
    try:
        iterate = Iterate(point, factors, *measure(operator, point))
        return NewtonSystem(operator, matrices, iterate, Timers())
    except SingularSystem:
        return None
