"""Many polynomials at many points: the product of their coefficients and the monomials' values."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import reduce

import numpy as np
from flint import fmpq_mpoly
from numpy.typing import ArrayLike, NDArray

from ...solver.arithmetic.linalg import product
from ...solver.arithmetic.matrix import WORD_BITS, BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.numbers import exact
from .polynomials import rational

_FIRST_GUARD = WORD_BITS
_ROUNDING_BITS = 24  # of the guard, for the errors of the powers and the product
_VALUES_AT_A_TIME = 1 << 15
_FEW_DOUBTS = 200  # so many values are cheaper to compute exactly than in another product


def as_values(numbers: BlockMatrix) -> BlockMatrix:
    """A diagonal matrix, so that the matrix product of two is their entrywise product."""
    return numbers.reshaped([Shape(len(numbers), len(numbers), True)])


def rounded_values(numbers: Iterable[Fraction], bits: int) -> BlockMatrix:
    return as_values(Numerals.of(numbers).rounded(bits))


def indices(places: ArrayLike) -> array[int]:
    return array("q", np.asarray(places, dtype=np.int64).tobytes())


def split_rows(matrix: BlockMatrix, length: int) -> list[BlockMatrix]:
    starts = range(0, len(matrix), length)
    return [as_values(matrix.take(indices(np.arange(at, at + length)))) for at in starts]


class Evaluator:
    """Values are right to about `bits` bits however much cancels, and zeros are exact."""

    def __init__(self, points: Sequence[Sequence[Fraction]], bits: int) -> None:
        self._points, self._bits = points, bits
        self._power_tables: dict[tuple[int, int], BlockMatrix] = {}

    def values(
        self, polynomials: Sequence[fmpq_mpoly], guard: int = _FIRST_GUARD
    ) -> list[BlockMatrix]:
        count = len(self._points)
        coefficients, monomials = self._factors(polynomials, self._bits + guard)
        values = product(coefficients, monomials)
        sizes = product(abs(coefficients).with_bits(WORD_BITS), abs(monomials.with_bits(WORD_BITS)))
        del coefficients, monomials
        lost = np.asarray(sizes.exponents()) - np.asarray(values.exponents())
        doubts = (lost > guard - _ROUNDING_BITS).reshape(-1, count)
        rows = split_rows(values.with_bits(self._bits), count)
        doubted = np.flatnonzero(doubts.any(axis=1)).tolist()
        if guard == _FIRST_GUARD and doubts.sum() > _FEW_DOUBTS:
            better = self.values([polynomials[at] for at in doubted], guard + self._bits)
        else:
            better = [
                self._mended(rows[at], polynomials[at], np.flatnonzero(doubts[at]).tolist())
                for at in doubted
            ]
        for at, row in zip(doubted, better, strict=True):
            rows[at] = row
        return rows

    def _mended(self, row: BlockMatrix, polynomial: fmpq_mpoly, places: list[int]) -> BlockMatrix:
        right = (exact(polynomial(*map(rational, self._points[at]))) for at in places)
        chosen = np.arange(len(row))
        chosen[places] = len(row) + np.arange(len(places))
        both = Numerals.joined([Numerals.from_matrix(row), Numerals.of(right)])
        return as_values(both.take(indices(chosen)).rounded(self._bits))

    def _factors(
        self, polynomials: Sequence[fmpq_mpoly], bits: int
    ) -> tuple[BlockMatrix, BlockMatrix]:
        """A row of coefficients for each polynomial, and a row of values for each monomial."""
        columns = {(0,) * len(self._points[0]): 0}
        places = [
            (row, columns.setdefault(tuple(map(int, powers)), len(columns)))
            for row, polynomial in enumerate(polynomials)
            for powers in polynomial.monoms()
        ]
        numbers = Numerals.listed(",".join([str(c) for one in polynomials for c in one.coeffs()]))
        coefficients = BlockMatrix.scattered(
            [Shape(len(polynomials), len(columns))],
            array("q", [row * len(columns) + column for row, column in places]),
            numbers.rounded(bits),
        )
        return coefficients, self._monomials(np.array(list(columns)), bits)

    def _monomials(self, powers: NDArray[np.int64], bits: int) -> BlockMatrix:
        """Some rows at a time, since their factors take several times their memory."""
        count = len(self._points)
        tables = [self._powers(at, int(own.max()), bits) for at, own in enumerate(powers.T)]
        monomials = BlockMatrix.zeros([Shape(len(powers), count)], bits)
        step = 1 + _VALUES_AT_A_TIME // count
        for first in range(0, len(powers), step):
            factors = (
                table.take(indices(own[:, None] * count + np.arange(count)))
                for table, own in zip(tables, powers[first : first + step].T, strict=True)
            )
            rows = reduce(product, map(as_values, factors))
            monomials.fill(first * count, rows.raw(range(len(rows))))
        return monomials

    def _powers(self, variable: int, highest: int, bits: int) -> BlockMatrix:
        """Row k has the k-th powers of one coordinate."""
        table = self._power_tables.get((variable, bits))
        if table is None or len(table) <= highest * len(self._points):
            coordinate = rounded_values((point[variable] for point in self._points), bits)
            rows = [BlockMatrix.identity(coordinate.shapes, bits)]
            while len(rows) < 1 << highest.bit_length():
                rows.append(product(rows[-1], coordinate))
            table = Numerals.joined(map(Numerals.from_matrix, rows)).rounded(bits)
            self._power_tables[variable, bits] = table
        return table
