"""The monomials of a linear form, and the equations that make some of them vanish."""

from __future__ import annotations

from collections.abc import Container, Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

from flint import fmpq_mat

from ....solver.precision import DEFAULT_PRECISION
from ..polynomials import Polynomial, rational, refined_polynomials, ring
from ..sampled import SampledPolynomial
from .expressions import Term, Unknown, Vector, by_entry
from .identities import Identity, degree_of, generic_value
from .newton_polytope import Monomial

Place: TypeAlias = tuple[Unknown | None, int, int]
Row: TypeAlias = dict[Place, Fraction]
"""A monomial's coefficient: a linear function of the unknowns' entries, plus a constant."""


def coefficients_of(polynomial: Polynomial, names: Sequence[str]) -> dict[Monomial, Fraction]:
    """Lazy ones stay lazy, but for those that are truly 0."""
    zero = Polynomial(ring(names).constant(0))
    own = zero + polynomial
    [finer] = refined_polynomials([own], DEFAULT_PRECISION)
    # The sum may have further variables, which do not occur and come last.
    return {m[: len(names)]: value for m, value in own.terms() if finer is own or finer.flint[m]}


def is_sampled(term: Term) -> bool:
    return any(isinstance(one, SampledPolynomial) for one in term.coefficients())


class Support:
    """The monomials that a form has for some value of the unknowns.

    Of a sampled term only the degree is known, so it has all monomials up to that.
    """

    def __init__(self, terms: Sequence[Term], names: Sequence[str]) -> None:
        self._terms, self._names = terms, names
        self._vanishing: set[Monomial] = set()

    def __contains__(self, monomial: object) -> bool:
        assert isinstance(monomial, tuple)
        if monomial in self._vanishing:
            return False
        # Multiplying out is slow, and one value of the unknowns nearly always settles it.
        return (
            sum(monomial) <= self._sampled_degree or monomial in self._some or monomial in self.rows
        )

    @property
    def degree(self) -> int:
        return max([0, self._sampled_degree, *map(sum, self.rows)])

    @cached_property
    def rows(self) -> dict[Monomial, Row]:
        """Of the terms that are not sampled."""
        sums: dict[Place, Polynomial] = {}
        for term in self._ordinary:
            for row, column, value in by_entry(term):
                place = term.unknown, row, column
                sums[place] = sums[place] + value if place in sums else value
        rows: dict[Monomial, Row] = {}
        for place, total in sums.items():
            for monomial, value in coefficients_of(total, self._names).items():
                rows.setdefault(monomial, {})[place] = value
        return rows

    def outside(self, monomials: Container[Monomial]) -> dict[Monomial, Row]:
        return {m: row for m, row in self.rows.items() if m not in monomials}

    def assume_zero(self, zeros: Sequence[Row]) -> bool:
        """Lose the monomials whose coefficients are combinations of these. Says if any was."""
        left = [m for m in self.rows if m not in self._vanishing]
        echelon = _echelon([*zeros, *(self.rows[m] for m in left)])
        rank = len(_independent(zeros))
        lost = [
            m
            for column, m in enumerate(left, len(zeros))
            if not any(echelon[row, column] for row in range(rank, echelon.nrows()))
        ]
        self._vanishing.update(lost)
        return bool(lost)

    @cached_property
    def _ordinary(self) -> list[Term]:
        return [term for term in self._terms if not is_sampled(term)]

    @cached_property
    def _sampled_degree(self) -> int:
        sampled = list(filter(is_sampled, self._terms))
        return degree_of(sampled) if sampled else -1

    @cached_property
    def _some(self) -> Container[Monomial]:
        return coefficients_of(generic_value(self._ordinary), self._names).keys()


def equations(zeros: Sequence[Row]) -> list[Identity]:
    """Independent ones, which say that all of these are 0.

    Each is scaled, so that no tolerance takes a small coefficient for none.
    """
    found = []
    for row in _independent(zeros):
        sizes = [abs(value) for (unknown, _, _), value in row.items() if unknown]
        scale = max(sizes or map(abs, row.values()))
        terms = [
            Term(Polynomial(value / scale), unknown, Vector(i), Vector(j))
            for (unknown, i, j), value in row.items()
        ]
        found.append(Identity(terms, None))
    return found


def _independent(rows: Sequence[Row]) -> list[Row]:
    """Those that are no combination of earlier ones."""
    leading = (next((at for at, v in enumerate(one) if v), None) for one in _echelon(rows).tolist())
    return [rows[at] for at in leading if at is not None]


def _echelon(rows: Sequence[Row]) -> fmpq_mat:
    """Reduced, with a column for each of these."""
    places: Iterable[Place] = dict.fromkeys(place for row in rows for place in row)
    numbers = {place: at for at, place in enumerate(places)}
    matrix = fmpq_mat(len(numbers), len(rows))
    for column, row in enumerate(rows):
        for place, value in row.items():
            matrix[numbers[place], column] = rational(value)
    return matrix.rref()[0]
