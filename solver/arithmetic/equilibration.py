"""Binary logarithms of scales that give all constraints, and all rows, about the same length."""

from __future__ import annotations

from array import array
from collections.abc import Callable

from . import _native
from .matrix import WORD_BITS, ZERO_EXPONENT
from .numerals import Numerals

Indices = tuple["array[int]", int]  # and the scale that belongs to index 0


class Equilibration:
    """There are `count` scales, of which all ranks have the first `shared`.

    An entry is multiplied by those of its constraint, its row and its column.
    """

    def __init__(self, count: int, shared: int) -> None:
        self._native = _native.Equilibration(count, shared)

    def add_entries(
        self, owners: Indices, rows: Indices, columns: array[int], values: Numerals
    ) -> None:
        """The columns are counted as the rows are."""
        exponents = values.rounded(WORD_BITS).exponents()
        self._native.add_entries(*owners, rows[0], columns, rows[1], exponents, ZERO_EXPONENT)

    def add_vectors(self, rows: Indices, columns: Indices, values: Numerals) -> None:
        """A vector stands in for a row or a column of an entry."""
        exponents = values.rounded(WORD_BITS).exponents()
        self._native.add_vectors(*rows, *columns, exponents, ZERO_EXPONENT)

    def scales(self, sum_over_ranks: Callable[[list[float]], list[float]] | None) -> list[float]:
        return self._native.scales(sum_over_ranks)
