"""Irrational entries come as nearby fractions. This says which differences are only rounding."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

from flint import fmpq, fmpq_mat, fmpq_mpoly

from ....solver.numbers import exact
from ....solver.precision import carried_bits
from ..polynomials import rational


def largest(numbers: Iterable[fmpq]) -> fmpq:
    return max(map(abs, numbers), default=fmpq(0))


class Rounding(NamedTuple):
    """If `is_exact`, there is none. Otherwise numbers are right to more than `precision` bits."""

    precision: int
    is_exact: bool = False

    @property
    def tolerance(self) -> fmpq:
        return fmpq(0) if self.is_exact else fmpq(1, 1 << self.precision)

    @property
    def _largest_denominator(self) -> int:
        return 1 << self.precision // 3

    def is_simple(self, value: fmpq) -> bool:
        """Whether a result of `number` is free of rounding."""
        return self.is_exact or value.q <= self._largest_denominator

    def number(self, value: fmpq) -> fmpq:
        """The simple fraction that it stands for if there is one, such as 0 or 1/2."""
        simple = rational(exact(value).limit_denominator(self._largest_denominator))
        return simple if abs(simple - value) <= self.tolerance else self._shortened(value)

    def polynomial(self, value: fmpq_mpoly) -> fmpq_mpoly:
        """Its coefficients should be neither all tiny nor huge."""
        if self.is_exact:
            return value
        return value.context().from_dict({powers: self.number(c) for powers, c in value.terms()})

    def matrix(self, value: fmpq_mat) -> fmpq_mat:
        """Keeps the entries of long products from growing."""
        if value.numer_denom()[1].bit_length() <= 2 * carried_bits(self.precision):
            return value
        return fmpq_mat(value.nrows(), value.ncols(), list(map(self._shortened, value.entries())))

    def are_equal(self, first: fmpq_mpoly, second: fmpq_mpoly) -> bool:
        if first == second or self.is_exact:
            return first == second
        return largest((first - second).coeffs()) <= self.tolerance * largest(first.coeffs())

    def _shortened(self, value: fmpq) -> fmpq:
        unit = 1 << carried_bits(self.precision)
        return fmpq(round(exact(value) * unit), unit)
