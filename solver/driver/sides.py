"""Each side's own solution and optimum, after facial reduction."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import TypeVar

from ..engine.iterate import measure
from ..engine.operator import Operator
from ..numbers import scientific
from ..parallel.communicator import Communicator
from ..precision import carried_bits
from ..presolve.prepared import PreparedProblem
from ..records import replace
from ..state import Bounds, Point, Result, Side, State, Status
from .digits import Estimate, estimate_optimum

_State = TypeVar("_State", bound=State)
_MOST_BITS = 1 << 14
_TELLING_ROOT = 5  # growth as this root of 1/mu, or faster, suggests that there is no limit


def completed(
    state: State, point: Point, prepared: PreparedProblem
) -> tuple[State, dict[Side, Fraction | None]]:
    """The state in the user's variables for the solver's `point`, and how each side had to grow."""
    most = max(min(carried_bits(prepared.settings.highest_precision), _MOST_BITS), point.X.bits)
    lifted, growth = prepared.presolved.completed(point, most)
    return _at(state, lifted, prepared), growth


def joined(dual: Result, primal: Result, prepared: PreparedProblem) -> Result:
    """Of two runs, each of which has kept all feasible points of one side."""
    runs: dict[Side, Result] = {"primal": primal, "dual": dual}
    if primal.status is not Status.OPTIMAL:
        status = primal.status if primal.status is Status.PRIMAL_INFEASIBLE else Status.UNDECIDED
        return replace(dual, status=status, ray=primal.ray, runs=runs)
    bits = max(one.point.X.bits for one in runs.values())
    point = Point(*(part.with_bits(bits) for part in (*primal.point[:2], *dual.point[2:])))
    agree = Estimate.overlaps(*optima_of(replace(dual, runs=runs), prepared.comm).values())
    return replace(
        _at(dual, point, prepared),
        status=Status.OPTIMAL if agree else Status.DUALITY_GAP,
        bounds=Bounds(dual.bounds.lower, primal.bounds.upper),
        growth={side: run.growth[side] for side, run in runs.items() if side in run.growth},
        runs=runs,
    )


def optima_of(result: Result, comm: Communicator) -> dict[Side, Estimate]:
    """Of the sides that had a run of their own."""
    found = {side: estimate_optimum(run, comm) for side, run in result.runs.items()}
    return {side: one for side, one in found.items() if one}


def estimate_of(result: Result, comm: Communicator) -> Estimate | None:
    """That of both sides if they agree, and else the dual's."""
    if not result.runs:
        return estimate_optimum(result, comm)
    optima = optima_of(result, comm)
    if result.status is Status.OPTIMAL:
        return Estimate.spanning(optima["dual"], optima["primal"])
    return optima.get("dual")


def doubtful_sides(result: Result, prepared: PreparedProblem) -> Iterator[tuple[Side, str]]:
    """Those that may have no optimal solution, or another optimum, and why."""
    if prepared.presolved.is_entangled and not result.runs:
        yield "primal", "Neither side has an interior, so the primal's optimum may be higher."
        return
    measures = result.runs.get("dual", result).measures
    size = max(abs(measures.middle), Fraction(1))
    for side, growth in result.growth.items():
        matrix = "X" if side == "primal" else "Y"
        if growth is None:
            yield (
                side,
                (
                    f"No solution of the {side} was found: its variables meet the equations, but "
                    f"{matrix} is not semidefinite. There may be none."
                ),
            )
        elif growth > 1000 and growth**_TELLING_ROOT * measures.mu > size:
            yield (
                side,
                (
                    f"The {side}'s optimum may not be attained: its solution had to grow "
                    f"{scientific(growth, 1)} times to come this near."
                ),
            )


def _at(state: _State, point: Point, prepared: PreparedProblem) -> _State:
    operator = Operator(prepared.presolved.original, point.X.bits, prepared.comm)
    return replace(state, point=point, measures=measure(operator, point)[1])
