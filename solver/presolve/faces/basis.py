"""A change of basis in some blocks, for points: X̃ = TᵀXT and Y = TỸTᵀ."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from itertools import chain

from ...arithmetic.linalg import product
from ...arithmetic.matrix import BlockMatrix
from ...engine.operator import dense_matrix
from ...problem import Problem
from ...state import Point
from ..reduction import Selection, matrix_starts
from .blocks import Shear, entries_of
from .equations import Form, combination

_ONE = Fraction(1)


class Basis:
    def __init__(self, problem: Problem, shears: list[tuple[int, Shear]]) -> None:
        numbers, starts = sorted({number for number, _ in shears}), matrix_starts(problem)
        whole = problem.matrix_shapes
        self._shapes = [whole[number] for number in numbers]
        positions = chain.from_iterable(range(starts[at], starts[at + 1]) for at in numbers)
        self._changed = Selection(whole, positions, self._shapes)
        self._shears = [[one for at, one in shears if at == number] for number in numbers]
        self._rounded = cache(self._matrices)

    def lift(self, point: Point) -> Point:
        if not self._shapes:
            return point
        T, inverse = self._rounded(point.X.bits)
        return self._congruent(point, inverse, T)

    def restrict(self, point: Point) -> Point:
        return self._congruent(point, *self._rounded(point.X.bits)) if self._shapes else point

    def _congruent(self, point: Point, left: BlockMatrix, right: BlockMatrix) -> Point:
        changed = self._changed
        X = product(left, product(changed.restrict(point.X), left), transpose_a=True)
        Y = product(product(right, changed.restrict(point.Y)), right, transpose_b=True)
        return point._replace(
            X=changed.replaced(point.X, X.symmetric_part()),
            Y=changed.replaced(point.Y, Y.symmetric_part()),
        )

    def _matrices(self, bits: int) -> tuple[BlockMatrix, BlockMatrix]:
        """T and its inverse."""
        forward, backward = [], []
        for shape, shears in zip(self._shapes, self._shears, strict=True):
            forward.append(entries_of(_product(shape.rows, shears[::-1], _ONE)))
            backward.append(entries_of(_product(shape.rows, shears, -_ONE)))
        return dense_matrix(self._shapes, forward, bits), dense_matrix(self._shapes, backward, bits)


def _product(size: int, shears: list[Shear], sign: Fraction) -> dict[tuple[int, int], Fraction]:
    """Of the 1 + sign·N, with the first on the right."""
    rows: list[Form] = [{row: _ONE} for row in range(size)]
    for shear in shears:
        for row, slopes in shear.items():
            added = ((sign * slope, rows[other]) for other, slope in slopes.items())
            rows[row] = combination([(_ONE, rows[row]), *added])
    return {(i, j): value for i, row in enumerate(rows) for j, value in row.items()}
