"""From the points and results of one statement of a problem to those of another."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, TypeVar

from ....solver.arithmetic.matrix import BlockMatrix, Shape
from ....solver.records import replace
from ....solver.state import OTHER_SIDE, Bounds, Point, Ray, Result, State, Status, Step

_State = TypeVar("_State", bound=State)
_OPPOSITE = {"PRIMAL": "DUAL", "DUAL": "PRIMAL"}


class PointMap:
    """A sparse linear map. Its images have these `shapes`, for x, X, y and Y."""

    shapes: Sequence[Sequence[Shape]] = ()

    def __init__(self) -> None:
        self._links: defaultdict[tuple[str, str, Fraction | int], tuple[array[int], array[int]]]
        self._links = defaultdict(lambda: (array("q"), array("q")))

    def add(
        self,
        part: str,
        at: int,
        source: str,
        source_at: int,
        factor: Fraction | int = 1,
        count: int = 1,
    ) -> None:
        """So many entries of a part of the image each gain a multiple of one of the source."""
        targets, sources = self._links[part, source, factor]
        targets.extend(range(at, at + count))
        sources.extend(range(source_at, source_at + count))

    def __call__(self, point: Point) -> Point:
        shapes = dict(zip(Point._fields, self.shapes, strict=True))
        parts = {name: BlockMatrix.zeros(own, point.X.bits) for name, own in shapes.items()}
        for (part, source, factor), (targets, sources) in self._links.items():
            moved = BlockMatrix.scattered(
                shapes[part], targets, getattr(point, source).take(sources)
            )
            parts[part] = parts[part].plus(factor, moved)
        return Point(**parts)


def lifted(state: _State, lift: PointMap, is_exchanged: bool) -> _State:
    """Exchanging the sides exchanges all that is said of them, and negates the objectives."""
    changes: dict[str, Any] = {"point": lift(state.point)}
    if is_exchanged:
        changes |= _exchanged(state)
    if isinstance(state, Result):
        if ray := state.ray:
            side = OTHER_SIDE[ray.infeasible_side] if is_exchanged else ray.infeasible_side
            changes["ray"] = Ray(lift(ray.point), side, ray.residual)
        changes["failed_pivot"] = None
    return replace(state, **changes)


def _exchanged(state: State) -> dict[str, Any]:
    measures, opinion = state.measures, state.assessment
    changes: dict[str, Any] = {
        "measures": measures._replace(
            primal_objective=-measures.dual_objective,
            dual_objective=-measures.primal_objective,
            matrix_error=measures.dual_error,
            free_error=measures.dual_error,
            dual_error=measures.primal_error,
        ),
        "assessment": opinion._replace(
            primal_feasible=opinion.dual_feasible,
            dual_feasible=opinion.primal_feasible,
            primal_theta=opinion.dual_theta,
            dual_theta=opinion.primal_theta,
            verdict=opinion.verdict and _other_status(opinion.verdict),
        ),
        "step": _other_step(state.step),
    }
    if isinstance(state, Result):
        changes["status"] = _other_status(state.status)
        changes["last_step"] = _other_step(state.last_step)
        changes["bounds"] = Bounds(*(end and -end for end in reversed(state.bounds)))
        changes["growth"] = {OTHER_SIDE[side]: one for side, one in state.growth.items()}
    return changes


def _other_step(step: Step) -> Step:
    return Step(step.dual, step.primal, step.beta)


def _other_status(status: Status) -> Status:
    return Status["_".join(_OPPOSITE.get(word, word) for word in status.name.split("_"))]
