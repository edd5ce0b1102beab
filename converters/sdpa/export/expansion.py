"""Constraint matrices V Mₜ Vᵀ, multiplied out."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import lru_cache

from ....solver.arithmetic.linalg import product
from ....solver.arithmetic.matrix import WORD_BITS, BlockMatrix, Shape
from ....solver.arithmetic.numerals import Numerals
from ....solver.arithmetic.tables import gather
from ....solver.engine.operator import dense_matrix, symmetric_matrix
from ....solver.precision import carried_bits
from ....solver.presolve.reduction import numbering, renumbered
from ....solver.problem import Block, Entries
from ....solver.records import NamedTuple
from ...decimals import figures_for, to_decimals

_ENTRIES_A_BATCH = 1 << 17  # bounds the memory


class Piece(NamedTuple):
    """Entries of a block's matrices. Those at the same place add up."""

    owners: array[int]
    entries: Entries


class _Matrix(NamedTuple):
    """One constraint's terms, the columns of V that they use, and the rows that those fill."""

    owner: int
    terms: Entries
    columns: list[int]
    rows: tuple[int, ...]


def expanded(block: Block, precision: int) -> Iterator[Piece]:
    """Plain entries keep their text."""
    terms = block.terms
    if max(max(terms.rows, default=0), max(terms.columns, default=0)) < block.size:
        yield Piece(block.owners, terms)
        return
    plain = array("q")
    factored: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))
    for at, (owner, row, column) in enumerate(
        zip(block.owners, terms.rows, terms.columns, strict=True)
    ):
        (plain if max(row, column) < block.size else factored[owner]).append(at)
    yield Piece(gather(block.owners, plain), terms.take(plain))
    dictionary = _Dictionary(block, carried_bits(precision) + WORD_BITS)
    matrices = (dictionary.outline(owner, terms.take(factored[owner])) for owner in factored)
    for batch in _batches(matrices):
        yield dictionary.multiply(batch, figures_for(precision))


class _Dictionary:
    def __init__(self, block: Block, bits: int) -> None:
        self._size, self._bits, vectors = block.size, bits, block.vectors
        self._count = max(vectors.columns, default=-1) + 1
        self._supports = defaultdict(set, {row: {row} for row in range(block.size)})
        for at in vectors.values.nonzero():
            self._supports[block.size + vectors.columns[at]].add(vectors.rows[at])
        # Behind the vectors stand a 0 and a 1, for the entries of the unit vectors.
        constants = Entries(array("q", [0]), array("q", [1]), Numerals.of([1]))
        shapes = [Shape(block.size, self._count), Shape(1, 2)]
        self._values = dense_matrix(shapes, [vectors, constants], bits)

    def outline(self, owner: int, terms: Entries) -> _Matrix:
        columns = sorted({*terms.rows, *terms.columns})
        rows = set[int]().union(*(self._supports[column] for column in columns))
        new = numbering(columns)
        own = Entries(renumbered(terms.rows, new), renumbered(terms.columns, new), terms.values)
        return _Matrix(owner, own, columns, tuple(sorted(rows)))

    def multiply(self, batch: Sequence[_Matrix], figures: int) -> Piece:
        owners, rows, columns, positions = (array("q") for _ in range(4))
        start = 0
        for one in batch:
            own_rows, own_columns, offsets = _upper_triangle(one.rows)
            owners += array("q", [one.owner]) * len(offsets)
            rows += own_rows
            columns += own_columns
            positions.extend([start + offset for offset in offsets])
            start += len(one.rows) ** 2
        sources = (self._place(i, j) for one in batch for i in one.rows for j in one.columns)
        shapes = [Shape(len(one.rows), len(one.columns)) for one in batch]
        V = self._values.take(sources).reshaped(shapes)
        squares = [Shape(shape.columns, shape.columns) for shape in shapes]
        M = symmetric_matrix(squares, [one.terms for one in batch], self._bits)
        values = _congruence(V, M).take(positions)
        # Where terms cancel, what is left is rounding noise, and would hide the matrix's rank.
        sizes = _congruence(abs(V.with_bits(WORD_BITS)), abs(M.with_bits(WORD_BITS)))
        found, floors = values.exponents(), sizes.take(positions).exponents()
        noise = self._bits - WORD_BITS // 2
        kept = array("q", [at for at in values.nonzero() if found[at] > floors[at] - noise])
        numerals = to_decimals(values.take(kept), figures)
        return Piece(
            gather(owners, kept), Entries(gather(rows, kept), gather(columns, kept), numerals)
        )

    def _place(self, row: int, column: int) -> int:
        if 0 <= column - self._size < self._count:
            return row * self._count + column - self._size
        return self._size * self._count + (row == column)


def _congruence(V: BlockMatrix, M: BlockMatrix) -> BlockMatrix:
    return product(product(V, M), V, transpose_b=True)


@lru_cache(maxsize=8)
def _upper_triangle(rows: tuple[int, ...]) -> tuple[array[int], array[int], array[int]]:
    """The row, the column and the position of each entry in a square with these rows."""
    size = len(rows)
    pairs = [(i, j) for i in range(size) for j in range(i, size)]
    return (
        array("q", [rows[i] for i, _ in pairs]),
        array("q", [rows[j] for _, j in pairs]),
        array("q", [i * size + j for i, j in pairs]),
    )


def _batches(matrices: Iterable[_Matrix]) -> Iterator[list[_Matrix]]:
    batch, entries = [], 0
    for matrix in matrices:
        if matrix.rows:
            batch.append(matrix)
            entries += (len(matrix.rows) + len(matrix.columns)) ** 2
        if entries >= _ENTRIES_A_BATCH:
            yield batch
            batch, entries = [], 0
    if batch:
        yield batch
