"""A block's data as exact numbers, in the basis and on the rows that are left by now."""

from __future__ import annotations

from array import array
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias

from ...arithmetic.numerals import Numerals, numeral_value
from ...arithmetic.tables import gather
from ...problem import Block, Entries
from ...records import replace
from .equations import CONSTANT, Form, add_to

Triangle: TypeAlias = dict[tuple[int, int], Fraction]
"""A symmetric matrix, by its entries with row ≤ column."""

Shear: TypeAlias = dict[int, Form]
"""The rows of a matrix N with N² = 0. The basis T = 1 + N has the inverse 1 − N."""

_ONE = Fraction(1)
_value_of = lru_cache(256)(numeral_value)  # sparse data repeat a few numbers


class Index:
    """The places of each value in an array."""

    def __init__(self, values: Sequence[int], places: Iterable[int]) -> None:
        self._key = values.__getitem__
        self._order = sorted(places, key=self._key)

    def __getitem__(self, value: int) -> list[int]:
        order, key = self._order, self._key
        return order[bisect_left(order, value, key=key) : bisect_right(order, value, key=key)]


class ExactBlock:
    """Constraints have their numbers in the whole problem, where this cluster's start at `first`.

    An *index* is one into the dictionary: a row, or beyond `size` a vector.
    """

    def __init__(self, block: Block, first: int, noise: Fraction) -> None:
        self.block, self.first, self._noise = block, first, noise
        self.size, self.removed = block.size, set[int]()

    @cached_property
    def constraints(self) -> set[int]:
        return {self.first + owner for owner in set(self.block.owners)}

    def places_of(self, constraint: int) -> list[int]:
        """Those of its terms that are not 0 on the rows that are left."""
        places, (rows, columns) = self._by_owner[constraint - self.first], self._indices
        if not self.removed:
            return places
        return [at for at in places if self._is_left(rows[at]) and self._is_left(columns[at])]

    def terms_at(self, places: Iterable[int]) -> Triangle:
        return self._triangle(self.block.terms, places)

    def column(self, index: int) -> Form:
        """Of the dictionary, on the rows that are left."""
        whole = {index: _ONE} if index < self.size else self._vector(index - self.size)
        return {row: value for row, value in whole.items() if row not in self.removed}

    def constraints_in(self, row: int) -> set[int]:
        owners = self.block.owners
        places = (at for index in self._dictionary_row(row) for at, _ in self._terms_with(index))
        return {self.first + owners[at] for at in places}

    def row_of_X(self, row: int, *, diagonal_only: bool = False) -> dict[int, Form]:
        """The entries of Σ xₜAₜ − C in the columns that are left."""
        block, forms = self.block, defaultdict[int, Form](dict)
        for index, weight in self._dictionary_row(row).items():
            for at, other in self._terms_with(index):
                if diagonal_only and other != row and other < self.size:
                    continue
                owner, value = self.first + block.owners[at], self._number(block.terms, at)
                for column, entry in self.column(other).items():
                    add_to(forms[column], owner, weight * value * entry, self._noise)
        for at, column in self._with_index(block.objective, self._objective_index, row):
            if column not in self.removed and (column == row or not diagonal_only):
                add_to(forms[column], CONSTANT, -self._number(block.objective, at), self._noise)
        return forms

    def sheared(self, shear: Shear) -> ExactBlock:
        """With every matrix M as TᵀMT. What that does not touch keeps its numerals."""
        block, owners = self.block, self.block.owners
        touched = {owners[at] for row in shear for at, _ in self._terms_with(row)}
        kept = array("q", [at for at, owner in enumerate(owners) if owner not in touched])
        parts, owners = [block.terms.take(kept)], gather(owners, kept)
        for owner in sorted(touched):
            parts.append(self._congruent(self.terms_at(self._by_owner[owner]), shear))
            owners += array("q", [owner]) * len(parts[-1])
        objective = self._triangle(block.objective, range(len(block.objective)))
        vectors: dict[tuple[int, int], Fraction] = {}
        for number in sorted(set(block.vectors.columns)):
            for row, value in self._vector(number).items():
                for new, weight in ((row, _ONE), *shear.get(row, {}).items()):
                    add_to(vectors, (new, number), weight * value, self._noise)
        changed = replace(
            block,
            objective=self._congruent(objective, shear),
            owners=owners,
            terms=Entries.joined(parts),
            vectors=entries_of(vectors),
        )
        result = ExactBlock(without_empty_vectors(changed), self.first, self._noise)
        result.removed = self.removed
        return result

    def _congruent(self, matrix: Triangle, shear: Shear) -> Entries:
        result: Triangle = {}
        for (i, j), value in matrix.items():
            if i not in shear and j not in shear:
                add_to(result, (i, j), value, self._noise)
                continue
            for a, left in ((i, _ONE), *shear.get(i, {}).items()):
                for b, right in ((j, _ONE), *shear.get(j, {}).items()):
                    if i != j or a <= b:  # an entry off the diagonal has a mirror image
                        term = value * left * right * (2 if a == b and i != j else 1)
                        add_to(result, (min(a, b), max(a, b)), term, self._noise)
        return entries_of(result)

    def _triangle(self, entries: Entries, places: Iterable[int]) -> Triangle:
        result: Triangle = {}
        for at in places:
            i, j = entries.rows[at], entries.columns[at]
            add_to(result, (min(i, j), max(i, j)), self._number(entries, at), self._noise)
        return result

    def _number(self, entries: Entries, at: int) -> Fraction:
        return _value_of(entries.values.text(at))

    def _is_left(self, index: int) -> bool:
        if index < self.size:
            return index not in self.removed
        rows = self.block.vectors.rows
        return any(rows[at] not in self.removed for at in self._vector_index[1][index - self.size])

    def _vector(self, number: int) -> Form:
        return self._line(self.block.vectors.rows, self._vector_index[1][number], 0)

    def _dictionary_row(self, row: int) -> Form:
        vectors = self._line(self.block.vectors.columns, self._vector_index[0][row], self.size)
        return {row: _ONE} | vectors

    def _line(self, indices: Sequence[int], places: Iterable[int], offset: int) -> Form:
        form: Form = {}
        for at in places:
            add_to(form, offset + indices[at], self._number(self.block.vectors, at), self._noise)
        return form

    def _terms_with(self, index: int) -> Iterator[tuple[int, int]]:
        return self._with_index(self.block.terms, self._term_index, index)

    @staticmethod
    def _with_index(
        entries: Entries, lookup: tuple[Index, Index], index: int
    ) -> Iterator[tuple[int, int]]:
        """The place of each entry in this row of a symmetric matrix, and its column."""
        yield from ((at, entries.columns[at]) for at in lookup[0][index])
        yield from ((at, entries.rows[at]) for at in lookup[1][index] if entries.rows[at] != index)

    @cached_property
    def _indices(self) -> tuple[array[int], array[int]]:
        return self.block.terms.rows, self.block.terms.columns

    @cached_property
    def _by_owner(self) -> Index:
        return Index(self.block.owners, self.block.terms.values.nonzero())

    @cached_property
    def _term_index(self) -> tuple[Index, Index]:
        return _by_row_and_column(self.block.terms)

    @cached_property
    def _objective_index(self) -> tuple[Index, Index]:
        return _by_row_and_column(self.block.objective)

    @cached_property
    def _vector_index(self) -> tuple[Index, Index]:
        return _by_row_and_column(self.block.vectors)


def entries_of(matrix: dict[tuple[int, int], Fraction]) -> Entries:
    rows, columns = (array("q", [place[k] for place in matrix]) for k in range(2))
    return Entries(rows, columns, Numerals.of(matrix.values()))


def on_rows(block: Block, rows: Sequence[int]) -> Block:
    """The principal part of all its matrices."""
    numbers = {row: at for at, row in enumerate(rows)}
    kept = block.vectors.take(at for at, row in enumerate(block.vectors.rows) if row in numbers)
    vectors = replace(kept, rows=array("q", map(numbers.__getitem__, kept.rows)))
    objective = _renumbered(block.objective, numbers)[0]
    return _with_vectors(replace(block, objective=objective), numbers, vectors)


def without_empty_vectors(block: Block) -> Block:
    return _with_vectors(block, {row: row for row in range(block.size)}, block.vectors)


def _with_vectors(block: Block, rows: dict[int, int], vectors: Entries) -> Block:
    used = {old: new for new, old in enumerate(sorted(set(vectors.columns)))}
    indices = rows | {block.size + old: len(rows) + new for old, new in used.items()}
    terms, places = _renumbered(block.terms, indices)
    vectors = replace(vectors, columns=array("q", map(used.__getitem__, vectors.columns)))
    owners = gather(block.owners, places)
    return Block(len(rows), block.diagonal, block.objective, owners, terms, vectors)


def _renumbered(entries: Entries, numbers: dict[int, int]) -> tuple[Entries, array[int]]:
    pairs = enumerate(zip(entries.rows, entries.columns, strict=True))
    places = array("q", [at for at, (i, j) in pairs if i in numbers and j in numbers])
    kept = entries.take(places)
    rows, columns = (array("q", map(numbers.__getitem__, one)) for one in (kept.rows, kept.columns))
    return Entries(rows, columns, kept.values), places


def _by_row_and_column(entries: Entries) -> tuple[Index, Index]:
    places = entries.values.nonzero()
    return Index(entries.rows, places), Index(entries.columns, places)
