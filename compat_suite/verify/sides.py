"""Each side of a program on one face of its cone: its equations, its matrices and its objective.

A point that meets the equations and whose matrices are definite is feasible, whatever the face.
So faces are guesses, and a wrong one only loses a bound.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import Protocol

from flint import arb, arb_mat, fmpq

from .balls import total
from .effort import INTERPRETED, Effort
from .equations import Equations, Key, independent
from .faces import Relations, dual_face, vanishing_forms
from .metric import Face, congruent, entries_of, solve_normal_equations, squares_of
from .program import (
    Entries,
    Place,
    Program,
    combination,
    inner_product,
    linear_form,
    opposed_rows,
)


class Side(Protocol[Key]):
    face: Face
    equations: Equations[Key]
    start: dict[Key, arb]

    def confine(self, relations: Relations) -> None:
        """To the face on which these hold too, leaving shallow copies alone. Raises NoPoint."""

    def matrices(self, point: Mapping[Key, arb]) -> list[arb_mat]: ...

    def objective(self, point: Mapping[Key, arb]) -> arb: ...

    def projections(
        self, Z: Sequence[arb_mat], inverses: Sequence[arb_mat]
    ) -> Iterator[dict[Key, arb]]:
        """Roughly the solutions of the equations that are nearest to Z and 2Z, in Z's metric."""


class Primal:
    """The unknowns are x₁ … x_m. In the rows `zeros`, X is to be 0."""

    def __init__(self, program: Program, x: Sequence[arb], zeros: set[int], effort: Effort) -> None:
        self._program, self._effort = program, effort
        self.start = dict(enumerate(x, 1))
        self._forms, self._gone = program.forms(), set[int]()
        self._rows: list[dict[int, fmpq]] = []
        self._sides: list[fmpq] = []
        opposed = opposed_rows(self._forms, (i for block in program.without(zeros) for i in block))
        self.confine({i: {} for i in zeros | program.free | opposed})

    def confine(self, relations: Relations) -> None:
        self._effort.spend(2 * INTERPRETED * sum(map(len, self._program.F)))
        forms = list(vanishing_forms(self._forms, relations))
        self._sides = self._sides + [form.pop(0, fmpq(0)) for form in forms]
        self._rows, self._gone = self._rows + forms, self._gone.union(relations)
        self._forms = {at: form for at, form in self._forms.items() if self._gone.isdisjoint(at)}
        self.equations = Equations(self._rows, self._sides, self._effort)
        self.face: Face = self._program.without(self._gone)

    def _slack(self, point: Mapping[int, arb]) -> Entries:
        return combination([arb(-1), *point.values()], self._program.F)

    def matrices(self, point: Mapping[int, arb]) -> list[arb_mat]:
        return squares_of(self._slack(point), self.face)

    def objective(self, point: Mapping[int, arb]) -> arb:
        terms = zip(point.values(), self._program.c, strict=True)
        return total(x * c for x, c in terms) + self._program.constant

    def projections(
        self, Z: Sequence[arb_mat], inverses: Sequence[arb_mat]
    ) -> Iterator[dict[int, arb]]:
        face, start, slack = self.face, self.start, self._slack(self.start)
        W = entries_of(inverses, face)
        scaled = congruent(inverses, slack, face)
        F = [{at: value for at, value in one.items() if at in W} for one in self._program.F[1:]]
        pairs = [(inner_product(one, W), inner_product(one, scaled)) for one in F]
        kept = independent(self._rows, self._effort)
        border = [{k - 1: value for k, value in self._rows[at].items()} for at in kept]
        residuals = [
            self._sides[at] - total(start[k] * value for k, value in self._rows[at].items())
            for at in kept
        ]
        sides = [[times * a - b for a, b in pairs] + residuals for times in (1, 2)]
        for steps in solve_normal_equations(F, inverses, face, border, sides, self._effort):
            yield {k: (x + steps[k - 1]).mid() for k, x in start.items()}


class Dual:
    """The unknowns are the upper triangle of Y. In the rows `zeros` it is to be 0."""

    def __init__(self, program: Program, Y: Entries, zeros: set[int], effort: Effort) -> None:
        self._program, self._effort = program, effort
        self._F, self._gone, self.start = program.F, set[int](), Y
        self._free = [(i, i) for i in sorted(program.free)]
        self.confine({i: {} for i in zeros})

    def confine(self, relations: Relations) -> None:
        program = self._program
        self._F, gone = dual_face(program._replace(F=self._F), relations, self._effort)
        self._gone = self._gone | gone
        self.face: Face = program.without(self._gone)
        places = [(i, j) for rows in self.face for i in rows for j in rows if i <= j]
        self.start = {place: self.start[place] for place in (*places, *self._free)}
        forms = list(map(linear_form, self._F[1:]))
        self.equations = Equations(forms, program.c, self._effort, linking=set(self._free))

    def matrices(self, point: Mapping[Place, arb]) -> list[arb_mat]:
        return squares_of(point, self.face)

    def objective(self, point: Mapping[Place, arb]) -> arb:
        return inner_product(self._F[0], point) + self._program.constant

    def projections(
        self, Z: Sequence[arb_mat], inverses: Sequence[arb_mat]
    ) -> Iterator[dict[Place, arb]]:
        F, face, inside = self._F[1:], self.face, entries_of(Z, self.face)
        columns = [{k: one[at] for k, one in enumerate(F) if at in one} for at in self._free]
        kept = independent(columns, self._effort)
        targets = [self.start | {at: t * value for at, value in inside.items()} for t in (1, 2)]
        sides = [
            [c - inner_product(one, Y) for one, c in zip(F, self._program.c, strict=True)]
            + [arb(0)] * len(kept)
            for Y in targets
        ]
        border = [columns[at] for at in kept]
        solutions = solve_normal_equations(F, Z, face, border, sides, self._effort)
        for Y, solution in zip(targets, solutions, strict=True):
            steps = congruent(Z, combination(solution[: len(F)], F), face)
            steps |= zip((self._free[at] for at in kept), solution[len(F) :], strict=True)
            yield Y | {at: (Y[at] + step).mid() for at, step in steps.items()}
