"""The presolve of a problem that has faces."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ...numbers import scientific
from ...rules.interface import Tolerances
from ...state import Point, Side
from ..dependencies import Dependencies
from ..findings import Names
from ..presolved import Presolved
from .report import are_entangled, reports_of
from .steps import Face
from .substitution import substituted


class OnFaces(Presolved):
    """What the faces make dependent is no news to the user, unless it is a contradiction.

    So the findings are those of the `plain` presolve, which had no faces.
    """

    def __init__(
        self,
        plain: Presolved,
        faces: Sequence[Face],
        names: Names | None,
        dependencies: Dependencies,
        precision: int,
        noise: Fraction,
        tolerances: Tolerances,
    ) -> None:
        super().__init__(plain.original, None, names, dependencies)
        self.equalities = plain.equalities
        for earlier in (plain.recovery, *faces):
            self._apply(earlier)
        self.faces, self._entry_names = reports_of(
            faces, self.original, self.equalities, self._names
        )
        self.is_entangled = are_entangled(self.faces, self.original)
        self._variables: Sequence[int] = range(self.problem.free_count)
        if step := substituted(self.problem, noise):
            self._apply(step)
            self._variables = step.variables
        self.reduce_linearly(precision)
        endings = [(one.side, one.contradiction) for one in self.faces if one.contradiction]
        endings += [
            (
                one.side,
                f"{one.kind} {one.name} {one.relation}, but is off by {scientific(one.mismatch)}",
            )
            for one in self.removed
            if one.contradicts(tolerances)
        ]
        if endings:
            side, ending = endings[0]
            steps = "; ".join(one.proof() for one in self.faces)
            self.refuted = side, f"The {side} is infeasible: {steps}; then {ending}"
        self.removed, self.fixing = plain.removed, plain.fixing
        dependencies.rounded = plain.dependencies.rounded or dependencies.rounded
        dependencies.depth = max(dependencies.depth, plain.dependencies.depth)
        dependencies.is_cleaned |= bool(dependencies.data_digits)

    def completed(self, point: Point, most_bits: int) -> tuple[Point, dict[Side, Fraction | None]]:
        growth: dict[Side, Fraction | None] = {}
        for step in reversed(self._steps):
            lifted = step.lift(point)
            if isinstance(step, Face):
                side: Side = "primal" if step.side == "dual" else "dual"
                growth[side] = None
                if better := step.completed(point, most_bits):
                    after, before = (_size(one, side) for one in (better, lifted))
                    growth[side], lifted = after / (before or after), better
            point = lifted
        return point, growth

    def _free_name(self, variable: int) -> str:
        variable = self._variables[variable]
        added = variable - self.original.free_count - len(self.equalities)
        return super()._free_name(variable) if added < 0 else self._entry_names[added]


def _size(point: Point, side: Side) -> Fraction:
    return (point.X if side == "primal" else point.Y).max_abs()
