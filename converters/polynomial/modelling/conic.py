"""A model without polynomials as a conic program, which belongs to neither side of an SDP."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement
from typing import Any, NamedTuple, TypeAlias

from .expressions import Term, Unknown, by_entry
from .quadratic_module import Module

CONSTANT = -1
Row: TypeAlias = dict[int, Fraction]
"""The coefficient of each variable, and the `CONSTANT`."""


class Coordinate(NamedTuple):
    """A signed sum of entries of a cone's matrix, the value that it has, and its identity."""

    entries: Sequence[tuple[int, int, int]]
    row: Row
    identity: int | None = None


class Cone(NamedTuple):
    """A semidefinite unknown, or the slack of an inequality."""

    unknown: Unknown
    coordinates: Sequence[Coordinate]


class ConicProgram:
    """Maximise `objective` over `variables`, with each of `equations` 0 and each cone's matrix ⪰ 0.

    The variables are the entries of the unknowns that are no slacks. An equation is known by the
    number of its identity.
    """

    def __init__(
        self, unknowns: Sequence[Unknown], modules: Sequence[Module], objective: Sequence[Term]
    ) -> None:
        slacks = {one.slack for one in modules}
        self.variables: dict[tuple[Unknown, int, int], int] = {}
        self.cones: list[Cone] = []
        self.equations: dict[int, Row] = {}
        self._numbers: dict[object, Fraction] = {}
        for unknown in (one for one in unknowns if one not in slacks):
            own = []
            for i, j in combinations_with_replacement(range(unknown.size), 2):
                number = self.variables[unknown, i, j] = len(self.variables)
                own.append(Coordinate([(i, j, 1)], {number: Fraction(1)}))
            self.cones += [Cone(unknown, own)] if unknown.psd else []
        first = 0
        for module in modules:
            numbered = enumerate((one.terms for one in module.identities), first)
            if slack := module.slack:
                self.cones.append(Cone(slack, [self._coordinate(slack, *one) for one in numbered]))
            else:
                self.equations.update((at, self._row(terms)) for at, terms in numbered)
            first += len(module.identities)
        self.objective = self._row(objective)

    def rows(self) -> list[Row]:
        own = (one.row for cone in self.cones for one in cone.coordinates)
        return [*own, *self.equations.values()]

    def _coordinate(self, slack: Unknown, identity: int, terms: Sequence[Term]) -> Coordinate:
        own = (term for term in terms if term.unknown is slack)
        entries = [(t.left.start, t.right.start, -int(self._number(t.weight))) for t in own]
        return Coordinate(entries, self._row(terms[: -len(entries)]), identity)

    def _row(self, terms: Iterable[Term]) -> Row:
        row: Row = {}
        for term in terms:
            for i, j, weight in by_entry(term):
                at = self.variables[term.unknown, i, j] if term.unknown else CONSTANT
                value = self._number(weight) if term.is_entry else weight.constant()
                row[at] = row[at] + value if at in row else value
        return row

    def _number(self, weight: Any) -> Fraction:
        """By its id, which is safe as long as the model holds the term."""
        if (number := self._numbers.get(id(weight))) is None:
            number = self._numbers[id(weight)] = weight.constant()
        return number
