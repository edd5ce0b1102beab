"""The blocks, free variables and constraints of a builder, and their values in a result."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from typing import TYPE_CHECKING, TypeVar

from ..arithmetic.matrix import BlockMatrix
from ..arithmetic.to_mpmath import to_number
from ..state import Variables
from .arrays import (
    Matrix,
    Vector,
    checked_index,
    checked_pair,
    matrix_entries,
    symmetric_entries,
    vector_entries,
)
from .dictionary import Dictionary
from .expression import FREE, ONE, Expression, Term
from .layout import Layouts

if TYPE_CHECKING:
    from mpmath import matrix, mpf

_Place = TypeVar("_Place")


class _Block:
    def __init__(self, owner: Layouts, number: int, dictionary: Dictionary) -> None:
        self._owner = owner
        self._number = number
        self._dictionary = dictionary

    @property
    def size(self) -> int:
        return self._dictionary.size

    def X(self, state: Variables) -> matrix:
        """This block of the primal matrix X = Σ xₜAₜ − C."""
        return self._value(state, state.point.X)

    def Y(self, state: Variables) -> matrix:
        """The value of this block."""
        return self._value(state, state.point.Y)

    def _value(self, state: Variables, values: BlockMatrix) -> matrix:
        from ..arithmetic.mpmath_types import LongMatrix

        columns = 1 if self._dictionary.diagonal else self.size
        value = LongMatrix(self.size, columns)
        for at, position in enumerate(_known(self._owner.of(state.point).blocks, self._number)):
            value[divmod(at, columns)] = _number(values, position)
        return value

    def _term(self, left: int, right: int) -> Term:
        return (self._number, left, right) if left <= right else (self._number, right, left)


class PsdBlock(_Block):
    """A positive semidefinite matrix Y, seen as a grid of equal square sub-blocks Y(r, s)."""

    def __init__(self, owner: Layouts, number: int, dictionary: Dictionary, grid: int) -> None:
        super().__init__(owner, number, dictionary)
        self._grid = grid

    def __getitem__(self, place: tuple[int, int]) -> Expression:
        """The entry Y[i, j]."""
        row, column = checked_pair("an index", place, self.size)
        return Expression(self._owner, {self._term(row, column): ONE})

    def inner(self, matrix: Matrix, *, at: tuple[int, int] | None = None) -> Expression:
        """⟨M, Y⟩ = Σ MᵢⱼYᵢⱼ, or ⟨M, Y(r, s)⟩ with `at=(r, s)`. M is symmetric unless r ≠ s."""
        size, top, left = self._window(at)
        read = symmetric_entries if top == left else matrix_entries
        terms: dict[Term, Fraction] = {}
        for (row, column), value in read(matrix, size).items():
            term = self._term(top + row, left + column)
            terms[term] = terms[term] + value if term in terms else value
        return Expression(self._owner, terms)

    def rank_one(
        self, v: Vector, w: Vector | None = None, *, at: tuple[int, int] | None = None
    ) -> Expression:
        """vᵀYw = ⟨sym(vwᵀ), Y⟩, or vᵀY(r, s)w with `at=(r, s)`. Without w, it is v."""
        size, top, left = self._window(at)
        first = vector_entries(v, size)
        second = first if w is None else vector_entries(w, size)
        if not first or not second:
            return Expression(self._owner, {})
        v_factor, v_column = self._enter(first, top)
        w_factor, w_column = self._enter(second, left)
        return Expression(self._owner, {self._term(v_column, w_column): v_factor * w_factor})

    def _enter(self, vector: dict[int, Fraction], offset: int) -> tuple[Fraction, int]:
        return self._dictionary.enter({offset + row: value for row, value in vector.items()})

    def _window(self, at: tuple[int, int] | None) -> tuple[int, int, int]:
        """The size, first row and first column of a sub-block."""
        if at is None:
            return self.size, 0, 0
        size = self.size // self._grid
        r, s = checked_pair(f"a sub-block index (the block has grid={self._grid})", at, self._grid)
        return size, r * size, s * size


class DiagonalBlock(_Block):
    """A vector of nonnegative scalars. Its values come as a column."""

    def __getitem__(self, index: int) -> Expression:
        """One of the scalars."""
        at = checked_index("an index", index, self.size)
        return Expression(self._owner, {self._term(at, at): ONE})

    def inner(self, vector: Vector) -> Expression:
        """The sum of the scalars, weighted by `vector`."""
        weights = vector_entries(vector, self.size)
        return Expression(self._owner, {self._term(at, at): weights[at] for at in weights})


class FreeVariable(Expression):
    """A scalar of any sign. It is an expression itself."""

    __slots__ = ("_layouts", "_number")

    def __init__(self, owner: Layouts, number: int) -> None:
        super().__init__(owner, {(FREE, number, number): ONE})
        self._layouts = owner
        self._number = number

    def y(self, state: Variables) -> mpf:
        """The value of this variable."""
        self._layouts.of(state.point)
        return _number(state.point.y, _known(range(len(state.point.y)), self._number))


class Constraint:
    """An equality of the problem."""

    def __init__(self, owner: Layouts, number: int) -> None:
        self._owner = owner
        self._number = number

    def x(self, state: Variables) -> mpf:
        """Its multiplier: the rate at which the optimum grows with the right-hand side."""
        return _number(state.point.x, _known(self._owner.of(state.point).constraints, self._number))


def _known(places: Sequence[_Place], number: int) -> _Place:
    if number >= len(places):
        raise ValueError("this was added to the builder after the solved problem was built")
    return places[number]


def _number(values: BlockMatrix, position: int) -> mpf:
    return to_number(values[position], values.bits)
