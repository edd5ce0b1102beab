"""The values of forms and matrices at a point, as mpmath's numbers or as polynomials."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from ....solver.arithmetic.matrix import BlockMatrix, Shape
from ....solver.arithmetic.to_mpmath import to_matrices, to_number
from ....solver.lazy_reals import refined
from ....solver.state import Point
from ..complex_values import Complex
from ..polynomials import Polynomial, refined_polynomials
from .assembly import free_position
from .expressions import Unknown, as_form, by_entry
from .matrices import matrix
from .matrix_variables import MatrixVariable


class Values:
    """Without a point, every number is NaN."""

    def __init__(self, point: Point | None, places: Mapping[Unknown, int]) -> None:
        self._point, self._places = point, places

    def of(self, handle: Any) -> Any:
        if isinstance(handle, list | tuple):
            return list(map(self.of, handle))
        if isinstance(handle, MatrixVariable) and self._point:
            return to_matrices(self.block(handle._unknown))[0]
        entries = np.asarray(matrix(handle))
        return shaped(list(map(self._scalar, entries.flat)), entries.shape)

    def block(self, unknown: Unknown) -> BlockMatrix:
        size = unknown.size
        part, position = self._reader(unknown)
        values = part.take(position(*divmod(at, size)) for at in range(size * size))
        return values.reshaped([Shape(size, size)])

    def _reader(self, unknown: Unknown) -> tuple[BlockMatrix, Callable[[int, int], int]]:
        if (place := self._places.get(unknown)) is None:
            raise KeyError(f"the variable {unknown.name} is not of the model that was solved")
        assert self._point
        if not unknown.psd:
            return self._point.y, lambda i, j: place + free_position(min(i, j), max(i, j))
        start = self._point.Y.positions(place).start
        return self._point.Y, lambda i, j: start + i * unknown.size + j

    def _scalar(self, value: Any) -> Any:
        if self._point is None:
            from mpmath import nan

            return nan
        bits = self._point.Y.bits
        if type(value) is not Complex:
            return _rounded(self.polynomial(value), bits)
        parts = list(map(self.polynomial, value.parts))
        if any(one.degree or type(one) is not Polynomial for one in parts):
            return Complex(*parts)
        return complex_number(*(_rounded(one, bits) for one in parts))

    def polynomial(self, value: Any) -> Any:
        total: Any = Polynomial(0)
        for term in as_form(value).collected():
            if term.unknown is None:
                total += term.weight
                continue
            part, position = self._reader(term.unknown)
            total += sum(weight * part[position(i, j)] for i, j, weight in by_entry(term))
        return total


def _rounded(value: Any, bits: int) -> Any:
    if type(value) is not Polynomial:
        return value
    if value.degree:
        return refined_polynomials([value], bits)[0]
    return to_number(Fraction(refined([value.constant()], bits)[0]), bits)


def complex_number(real: Any, imag: Any) -> Any:
    from ....solver.arithmetic.mpmath_types import LongComplex

    return LongComplex.of(real, imag)


def shaped(values: Sequence[Any], shape: tuple[int, ...]) -> Any:
    """A scalar, or mpmath's matrix, in which a vector is a column. What that cannot hold, lists."""
    from ....solver.arithmetic.mpmath_types import LongMatrix

    if not shape:
        return values[0]
    rows = np.fromiter(values, object, len(values)).reshape(shape).tolist()
    are_numbers = all(hasattr(one, "_mpf_") or hasattr(one, "_mpc_") for one in values)
    return LongMatrix(rows) if are_numbers and len(shape) < 3 and values else rows
