"""A model's matrices of unknowns: symmetric ones, and those that are made of them."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ....solver.builder.arrays import checked_pair, listed
from ..relations import Operand
from ..sampled import Coefficient, as_coefficient
from .expressions import ONE, LinearForm, Unknown, Vector, entry_term, new_serial, rank_one_term
from .matrices import MatrixForm, complex_of


class MatrixVariable(Operand, NDArrayOperatorsMixin):
    """A symmetric matrix Y of unknowns, seen as a grid of equal square sub-blocks Y(r, s).

    It has the operators and attributes of a `MatrixForm`, but its `size` is its number of rows.
    """

    def __init__(self, unknown: Unknown, grid: int = 1) -> None:
        self._unknown, self._grid = unknown, grid

    @property
    def size(self) -> int:
        return self._unknown.size

    @property
    def shape(self) -> tuple[int, int]:
        return self.size, self.size

    def __len__(self) -> int:
        return self.size

    def __getitem__(self, place: Any) -> Any:
        """The entry Y[i, j], or any part that NumPy's indices give."""
        if type(place) is tuple and all(type(one) is int and one >= 0 for one in place):
            return entry_of(self._unknown, *checked_pair("an index", place, self.size))
        part = self._entries[place]
        return part.copy() if isinstance(part, np.ndarray) else part

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or not hasattr(MatrixForm, name):
            raise AttributeError(f"a matrix variable has no attribute {name!r}")
        return getattr(self.__array__(), name)

    def __array__(self, dtype: Any = None, copy: Any = None) -> MatrixForm:
        return self._entries.copy()

    def __array_function__(self, function: Any, types: Any, given: Any, named: Any) -> Any:
        return self._entries.__array_function__(function, types, given, named)

    def __reduce__(self) -> tuple[Any, ...]:
        return MatrixVariable, (self._unknown, self._grid)

    def __repr__(self) -> str:
        kind = "semidefinite" if self._unknown.psd else "symmetric"
        return f"<{self._unknown.name}: {kind}, {self.size} x {self.size}>"

    def tolist(self) -> list[list[LinearForm]]:
        """All entries, as rows."""
        return [list(row) for row in self._entries]

    def inner(self, matrix: Any, *, at: tuple[int, int] | None = None) -> Any:
        """Σ conj(Mᵢⱼ)Yᵢⱼ for a matrix M of polynomials; with `at=(r, s)`, on Y(r, s) alone."""
        size, top, left = self._window(at)
        return self[top : top + size, left : left + size].inner(matrix)

    def rank_one(self, v: Any, w: Any = None, *, at: tuple[int, int] | None = None) -> LinearForm:
        """vᵀYw for vectors of polynomials, or vᵀY(r, s)w with `at=(r, s)`. Without w, it is v."""
        size, top, left = self._window(at)
        first = _coefficients(v, size)
        second = first if w is None else _coefficients(w, size)
        return LinearForm([rank_one_term(self._unknown, Vector(top, first), Vector(left, second))])

    @cached_property
    def _entries(self) -> MatrixForm:
        entries = np.empty(self.shape, object)
        for row in range(self.size):
            forms = [entry_of(self._unknown, row, column) for column in range(row + 1)]
            entries[row, : row + 1] = entries[: row + 1, row] = forms
        return entries.view(MatrixForm)

    def _window(self, at: tuple[int, int] | None) -> tuple[int, int, int]:
        if at is None:
            return self.size, 0, 0
        size = self.size // self._grid
        r, s = checked_pair(f"a sub-block index (grid={self._grid})", at, self._grid)
        return size, r * size, s * size


def entry_of(unknown: Unknown, row: int = 0, column: int = 0) -> LinearForm:
    return LinearForm([entry_term(ONE, unknown, row, column)])


def scalar_unknowns(name: str, shape: Sequence[int], psd: bool) -> list[Unknown]:
    serial = new_serial()
    return [Unknown(f"{name}{list(at) or ''}", 1, psd, serial) for at in np.ndindex(*shape)]


def free_hermitian(name: str, size: int) -> tuple[list[Unknown], MatrixForm]:
    real, imag = Unknown(f"{name}.real", size, False, new_serial()), np.zeros((size, size), object)
    unknowns = [real]
    for row, column in combinations(range(size), 2):
        unknowns.append(Unknown(f"{name}.imag[{row}, {column}]", 1, False, real.serial))
        imag[row, column] = form = entry_of(unknowns[-1])
        imag[column, row] = -form
    return unknowns, complex_of(np.asarray(MatrixVariable(real)), imag).view(MatrixForm)


def hermitian_of(unknown: Unknown) -> MatrixForm:
    """(A + D) + i(C − B) of the real matrix [[A, B], [C, D]].

    That is semidefinite if the real matrix is, and takes every such value. So no equation has to
    give the real matrix the pattern of a complex one.
    """
    size, whole = unknown.size // 2, MatrixVariable(unknown)
    real, imag = (
        whole[:size, :size] + whole[size:, size:],
        whole[size:, :size] - whole[:size, size:],
    )
    np.fill_diagonal(imag, 0)
    return complex_of(np.asarray(real), np.asarray(imag)).view(MatrixForm)


def _coefficients(vector: Any, size: int) -> tuple[Coefficient, ...]:
    entries = tuple(map(as_coefficient, listed(vector, "a vector")))
    if len(entries) != size:
        raise ValueError(f"expected a vector of length {size}, found length {len(entries)}")
    return entries
