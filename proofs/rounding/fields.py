"""The algebraic numbers of a ring: recognising them, adding one, and solving linear systems."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from itertools import count, product
from math import prod

from flint import arb, ctx, fmpq, fmpq_mat, fmpz, fmpz_mat

from ...solver.arithmetic.flint_precision import flint_precision
from ..checker.numbers import (
    ONE,
    ZERO,
    Constant,
    Exact,
    Monomial,
    NotProved,
    Ring,
    monomial_of,
)
from ..checker.verdict import value_at

_TELLING_SHARE = 0.75  # of the bits that are known, which a relation's coefficients may take up
_FIRST_END_BITS, _MOST_END_BITS = 32, 4096
_SMALL_PRIMES = 1000


def dyadic(value: arb) -> fmpq:
    """The midpoint."""
    mantissa, exponent = value.mid().man_exp()
    return fmpq(mantissa << exponent) if exponent >= 0 else fmpq(mantissa, fmpz(1) << -exponent)


def exponent_of(value: arb) -> int:
    """That of the midpoint, which is 0 for 0."""
    mantissa, exponent = value.mid().man_exp()
    return int(mantissa.bit_length() + exponent)


class Field:
    """What the constants generate that do not depend on π. `basis` spans it over the rationals."""

    def __init__(self, ring: Ring) -> None:
        self.ring, degrees = ring, dict[str, int]()
        for name, relation, _ in ring.constants:
            used = [power for powers in relation or () for power in powers]
            if relation and all(own == name or own in degrees for own, _ in used):
                degrees[name] = max(k for own, k in used if own == name)
        self._degrees = degrees
        exponents = product(*(range(degrees.get(name, 1)) for name in ring.names))
        self._numbers = {monomial_of(one): at for at, one in enumerate(exponents)}
        self.basis = [ring.summed({monomial: ONE}) for monomial in self._numbers]

    def holds(self, number: Exact) -> bool:
        return all(monomial in self._numbers for monomial, _ in self.ring.terms(number))

    def recognised(self, value: arb, bits: int) -> Exact | None:
        """The simple member that is within about 2^−bits of the value."""
        if abs(value.mid()) < arb(2) ** -bits:
            return ZERO
        lower = self.relation(value, 1, bits)
        return None if lower is None else -lower[0]

    def relation(self, value: arb, degree: int, bits: int) -> list[Exact] | None:
        """The lower coefficients of a simple monic polynomial that vanishes there, by LLL."""
        basis = list(map(self.ring.ball, self.basis))
        numbers = [value**degree, *(value**k * one for k in range(degree) for one in basis)]
        size, scale = len(numbers), arb(2) ** (bits - degree * max(exponent_of(value), 0))
        rows = [[fmpz(int(i == j)) for j in range(size)] for i in range(size)]
        lattice = [
            [*row, dyadic(one * scale).floor()] for row, one in zip(rows, numbers, strict=True)
        ]
        leading, *lower, rest = fmpz_mat(lattice).lll().tolist()[0]
        height = max(one.bit_length() for one in (leading, *lower, rest))
        if not leading or size * (height + 1) > _TELLING_SHARE * exponent_of(scale):
            return None
        terms = [fmpq(c, leading) * one for c, one in zip(lower, self.basis * degree, strict=True)]
        parts = (terms[k : k + len(basis)] for k in range(0, len(terms), len(basis)))
        return [self.ring.reduced(sum(part, ZERO)) for part in parts]

    def with_number(self, value: arb, most_degree: int, bits: int) -> Ring | None:
        """A ring with one more constant, in which the value is."""
        for degree in range(2, most_degree // len(self.basis) + 1):
            if (lower := self.relation(value, degree, bits)) is None:
                continue
            if degree == 2 and all(type(one) is fmpq for one in lower):
                square = _without_squares(lower[1] ** 2 - 4 * lower[0])
                return with_root(self.ring, [-square, ZERO, ONE], lambda: arb(square).sqrt())  # noqa: B023
            return with_root(self.ring, [*lower, ONE], lambda: value)
        return None

    def minimal_polynomial(self, number: Exact) -> tuple[int, ...] | None:
        """Over the integers, constant first. None if the number depends on π."""
        if not self.holds(number):
            return None
        factors = self._matrix([{0: number}], 1).charpoly().numer().factor()[1]
        listed = (tuple(map(int, factor.coeffs())) for factor, _ in factors)
        return next((one for one in listed if not value_at(one, number, self.ring)), None)

    def solved(self, columns: Sequence[Mapping[int, Exact]], side: Sequence[Exact]) -> list[Exact]:
        """Of a regular system with this field's numbers in its columns, and any on its side."""
        size, ring = len(side), self.ring
        if all(type(value) is fmpq for column in columns for value in column.values()):
            field = Field(Ring()) if len(self.basis) > 1 else self
        else:
            field = self
        degree, numbers = len(field.basis), field._numbers
        # The side is a sum of the field's numbers, each times some other monomial.
        parts = defaultdict[Monomial, list[fmpq]](lambda: [ZERO] * (size * degree))
        for row, value in enumerate(side):
            for monomial, c in ring.terms(value):
                pairs = zip(ring.names, ring.exponents(monomial), strict=True)
                own = monomial_of([k * (name in field._degrees) for name, k in pairs])
                parts[monomial - own][row * degree + numbers[own]] = c
        found: list[dict[Monomial, fmpq]] = [{} for _ in range(size)]
        if parts:
            right = fmpq_mat(list(parts.values())).transpose()
            solution = field._matrix(columns, size).solve(right).tolist()
            for (at, own), line in zip(product(range(size), numbers), solution, strict=True):
                found[at].update((own + m, c) for m, c in zip(parts, line, strict=True) if c)
        return list(map(ring.summed, found))

    def _matrix(self, columns: Sequence[Mapping[int, Exact]], size: int) -> fmpq_mat:
        """With the matrix of its multiplication in place of each number."""
        degree = len(self.basis)
        matrix = fmpq_mat(size * degree, size * degree)
        for j, column in enumerate(columns):
            for (i, value), (k, unit) in product(column.items(), enumerate(self.basis)):
                for monomial, c in self.ring.terms(self.ring.reduced(value * unit)):
                    matrix[i * degree + self._numbers[monomial], j * degree + k] = c
        return matrix


def with_root(ring: Ring, coefficients: Sequence[Exact], value: Callable[[], arb]) -> Ring:
    """With a root of this polynomial as its last constant. `value` gives it at any precision."""
    name = unused_name(ring, "a")
    relation = {
        tuple(
            (n, k)
            for n, k in (*zip(ring.names, ring.exponents(m), strict=True), (name, power))
            if k
        ): c
        for power, coefficient in enumerate(coefficients)
        for m, c in ring.terms(coefficient)
    }
    bits = _FIRST_END_BITS
    while bits <= _MOST_END_BITS:
        with flint_precision(max(ctx.prec, 4 * bits)):
            unit = fmpq(2) ** (exponent_of(root := value()) - bits)
            below = (dyadic(root) / unit).floor() - 1
            constant = Constant(name, relation, (below * unit, (below + 3) * unit))
            larger = Ring(ring.variables, [*ring.constants, constant])
            try:
                larger.require_constants()
                return larger
            except NotProved:
                bits *= 2
    raise NotProved("an algebraic number is no simple root of its polynomial")


def unused_name(ring: Ring, stem: str) -> str:
    names = (stem if k == 1 else f"{stem}{k}" for k in count(1))
    return next(name for name in names if name not in ring.names)


def _without_squares(value: fmpq) -> fmpq:
    """An integer with the same square root, up to a rational factor."""
    factors = (value.p * value.q).factor(trial_limit=_SMALL_PRIMES)
    odd = (fmpz(base) for base, power in factors if power % 2)
    return fmpq(prod((base for base in odd if not base.is_square()), start=fmpz(1)))
