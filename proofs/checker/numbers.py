"""Exact numbers and polynomials: rational, but for some named real constants."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from math import prod
from typing import Any, NamedTuple, TypeAlias

from flint import arb, arb_poly, ctx, fmpq, fmpq_mat, fmpq_mpoly_ctx

Exact: TypeAlias = Any
"""An `fmpq`, or an `fmpq_mpoly` in the variables and constants. A *number* has no variable."""
Vector: TypeAlias = Sequence[Exact]
Terms: TypeAlias = dict[tuple[tuple[str, int], ...], fmpq]
"""A polynomial apart from any ring: the coefficient of each product of named powers."""
Monomial: TypeAlias = int
"""Exponents side by side, in 32 bits each. So a product is a sum, and 0 stands for 1."""

ZERO, ONE = fmpq(0), fmpq(1)
_FIELD = 32


class NotProved(Exception):
    """A step of the proof fails."""


class Constant(NamedTuple):
    """π if it has no `relation`. Else the root `between` two rationals of that polynomial in
    itself, whose coefficients may have earlier constants."""

    name: str
    relation: Terms | None = None
    between: tuple[fmpq, fmpq] = (ZERO, ZERO)


class Ring:
    def __init__(self, variables: Sequence[str] = (), constants: Sequence[Constant] = ()) -> None:
        self.variables, self.constants = tuple(variables), tuple(constants)
        # In this order, a relation's leading term has its own constant's highest power.
        self.names = (*variables, *(one.name for one in reversed(constants)))
        self.context = fmpq_mpoly_ctx.get(self.names, "lex")
        self._relations = [self.of(one.relation) for one in reversed(constants) if one.relation]
        self._balls = cache(self._constants_to)
        self.exponents = cache(self._exponents)

    def of(self, terms: Terms) -> Exact:
        if not any(terms):
            return terms.get((), ZERO)
        named = ((dict(powers), value) for powers, value in terms.items())
        return self.context.from_dict(
            {tuple(powers.get(name, 0) for name in self.names): value for powers, value in named}
        )

    def terms(self, value: Exact) -> list[tuple[Monomial, fmpq]]:
        """With the constants as further variables."""
        if type(value) is fmpq:
            return [(0, value)] if value else []
        return [(monomial_of(powers), number) for powers, number in value.terms()]

    def summed(self, terms: dict[Monomial, fmpq]) -> Exact:
        """The reverse of `terms`."""
        if not any(terms):
            return terms.get(0, ZERO)
        return self.context.from_dict({self.exponents(m): value for m, value in terms.items()})

    def reduced(self, value: Exact) -> Exact:
        """The same value, less multiples of the relations."""
        if type(value) is fmpq:
            return value
        for relation in self._relations:
            value %= relation
        return value if value.total_degree() > 0 else sum(value.coeffs(), ZERO)

    def coefficients(self, polynomial: Exact) -> dict[Monomial, Exact]:
        """The number that goes with each monomial in the variables, if it is not seen to be 0."""
        terms, width = self.terms(self.reduced(polynomial)), _FIELD * len(self.variables)
        if not self.constants:
            return dict(terms)
        parts = defaultdict[Monomial, dict[Monomial, fmpq]](dict)
        for monomial, value in terms:
            own = monomial % (1 << width)
            parts[own][monomial - own] = value
        return {monomial: self.summed(part) for monomial, part in parts.items()}

    def dots(self, lefts: Sequence[Vector], rights: Sequence[Vector]) -> list[list[Exact]]:
        """The inner product of each left vector with each right one."""
        if not (lefts and rights and lefts[0]):
            return [[ZERO] * len(rights) for _ in lefts]
        if all(type(one) is fmpq for side in (lefts, rights) for row in side for one in row):
            table: list[list[Exact]] = (fmpq_mat(lefts) * fmpq_mat(rights).transpose()).tolist()
            return table
        (rows, a), (columns, b) = self._by_monomial(lefts), self._by_monomial(rights)
        sums = [[defaultdict[Monomial, fmpq](fmpq) for _ in rights] for _ in lefts]
        for (i, m), values in zip(rows, (a * b.transpose()).tolist(), strict=True):
            for (j, n), value in zip(columns, values, strict=True):
                if value:
                    sums[i][j][m + n] += value
        return [list(map(self.summed, row)) for row in sums]

    def _by_monomial(self, vectors: Sequence[Vector]) -> tuple[list[tuple[int, int]], fmpq_mat]:
        """A rational row for each vector and each monomial in it."""
        width, rows = len(vectors[0]), dict[tuple[int, Monomial], int]()
        entries = [
            (rows.setdefault((at, monomial), len(rows)), column, value)
            for at, vector in enumerate(vectors)
            for column, entry in enumerate(vector)
            for monomial, value in self.terms(entry)
        ]
        matrix = fmpq_mat(len(rows), width)
        for row, column, value in entries:
            matrix[row, column] = value
        return list(rows), matrix

    def ball(self, number: Exact) -> arb:
        """Around its value, at python-flint's present precision."""
        if type(number) is fmpq:
            return arb(number)
        known = self._balls(ctx.prec)
        terms = ((zip(self.names, powers, strict=True), c) for powers, c in number.terms())
        return sum((_term(known, dict(powers), value) for powers, value in terms), arb(0))

    def require_constants(self) -> None:
        """Each must be one real number."""
        self._balls(ctx.prec)

    def _constants_to(self, bits: int) -> dict[str, arb]:
        known: dict[str, arb] = {}
        for name, relation, between in self.constants:
            if relation is None:
                known[name] = arb.pi()
                continue
            sums = defaultdict[int, arb](arb)
            for named, value in relation.items():
                powers = dict(named)
                own = powers.pop(name, 0)
                sums[own] += _term(known, powers, value)
            polynomial = arb_poly([sums[k] for k in range(max(sums, default=0) + 1)])
            known[name] = _root(name, polynomial, *map(arb, between))
        return known

    def _exponents(self, monomial: Monomial) -> tuple[int, ...]:
        return tuple((monomial >> _FIELD * at) % (1 << _FIELD) for at in range(len(self.names)))


def monomial_of(exponents: Sequence[Any]) -> Monomial:
    return sum(int(power) << _FIELD * at for at, power in enumerate(exponents))


def _term(known: dict[str, arb], powers: dict[str, Any], value: fmpq) -> arb:
    return prod((known[name] ** int(k) for name, k in powers.items() if k), start=arb(value))


def _root(name: str, polynomial: arb_poly, low: arb, high: arb) -> arb:
    """A change of sign and no turning point leave one root. Newton's method on balls keeps it."""
    ball, slope = low.union(high), polynomial.derivative()
    if not (polynomial(low) * polynomial(high) < 0 and abs(slope(ball)) > 0):
        raise NotProved(f"the constant {name} is not shown to be the only root between its ends")
    for _ in range(2 * ctx.prec.bit_length()):
        closer = ball.mid() - polynomial(ball.mid()) / slope(ball)
        ball = closer if closer.rad() < ball.rad() else ball
    return ball
