"""Which monomials the squares of a constraint lose, and what that asks of the unknowns."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from math import comb
from operator import add
from typing import TypeAlias

from ..bases import graded_exponents
from ..polynomials import Polynomial, ring
from .expressions import UpperTriangle
from .newton_polytope import Monomial, usable_monomials
from .support import Row, Support, coefficients_of

Bases: TypeAlias = Sequence[Sequence[Monomial]]
"""The monomials of one row of the matrix, for each weight."""
Spans: TypeAlias = dict[tuple[int, int], list[list[Monomial]]]
"""For each entry of Σ g·σ_g, the monomials of each of the polynomials that span it."""

_MOST_SHOWN = 12


class Exclusion:
    """`kept` has the bases of each row of the matrix, which its diagonal entry decides."""

    def __init__(
        self,
        entries: UpperTriangle,
        weights: Sequence[Polynomial],
        halves: Sequence[int],
        names: Sequence[str],
    ) -> None:
        self.names = names
        self._weights = [coefficients_of(g, names) for g in weights]
        self._supports = {place: Support(terms, names) for place, terms in entries.items()}
        full = [graded_exponents(half, [1] * len(names)) for half in halves]
        self.kept: list[Bases] = [full] * (max(entries)[0] + 1)
        self.drops_any = self._drop()
        self.spans: Spans = {}
        self._unmatched: list[Monomial] = []

    @property
    def degrees(self) -> list[list[int]]:
        """Of `kept`, with −1 for an empty basis."""
        return [[max(map(sum, basis), default=-1) for basis in row] for row in self.kept]

    @property
    def is_by_degree(self) -> bool:
        """Whether each basis has all monomials up to some degree."""
        count = len(self.names)
        bases = (basis for row in self.kept for basis in row if basis)
        return all(len(basis) == comb(count + sum(basis[-1]), count) for basis in bases)

    def with_equations(self) -> list[Row]:
        """The coefficients that no product matches. They are 0, which may exclude still more."""
        while True:
            self.spans = {place: self._products(*place) for place in self._supports}
            outside = [
                self._supports[place].outside({m for one in span for m in one})
                for place, span in self.spans.items()
            ]
            zeros = [row for rows in outside for row in rows.values()]
            diagonal = (self._supports[r, r] for r in range(len(self.kept)))
            if not (zeros and sum(one.assume_zero(zeros) for one in diagonal) and self._drop()):
                self._unmatched = list(dict.fromkeys(m for rows in outside for m in rows))
                return zeros

    def described(self) -> str:
        used = dict.fromkeys(m for row in self.kept for basis in row for m in basis)
        text = f"What is left uses {self._listed(used)}" if used else "None is left"
        if self._unmatched:
            text += (
                f". No product has {self._listed(self._unmatched)}, so the value must not either"
            )
        return text

    def _drop(self) -> bool:
        before = self.kept
        self.kept = [
            usable_monomials(self._weights, bases, self._supports[r, r])
            for r, bases in enumerate(before)
        ]
        return self.kept != before

    def _products(self, r: int, s: int) -> list[list[Monomial]]:
        found = []
        for g, left, right in zip(self._weights, self.kept[r], self.kept[s], strict=True):
            plain = {_times(a, b) for a in left for b in right}
            found += [[_times(m, shift) for shift in g] for m in plain]
        return found

    def _listed(self, monomials: Iterable[Monomial]) -> str:
        every = list(monomials)
        shown = (str(ring(self.names).from_dict({m: 1})) for m in every[:_MOST_SHOWN])
        return ", ".join(shown) + f" and {len(every) - _MOST_SHOWN} more" * (
            len(every) > _MOST_SHOWN
        )


def _times(first: Monomial, second: Monomial) -> Monomial:
    return tuple(map(add, first, second))
