"""A problem's data at the working precision."""

from __future__ import annotations

from array import array
from collections.abc import Sequence

from .arithmetic.constraints import ConstraintMatrices, RoundedEntries
from .arithmetic.matrix import BlockMatrix, Shape
from .arithmetic.numerals import Numerals
from .problem import Entries, Problem


class Operator(ConstraintMatrices):
    """The Aₜ as a linear map, with C (`objective`), b (`rhs`), B (`free`) and c."""

    def __init__(self, problem: Problem, bits: int) -> None:
        super().__init__(bits)
        for cluster in problem.clusters:
            self.add_cluster(len(cluster.rhs))
            for block in cluster.blocks:
                terms, vectors = _rounded(block.terms, bits), _rounded(block.vectors, bits)
                self.add_block(block.size, block.diagonal, block.owners, terms, vectors)

        blocks, clusters = problem.blocks, problem.clusters
        self.bits = bits
        self.shapes = [block.shape for block in blocks]
        self.order = sum(block.size for block in blocks)
        self.constant = problem.constant
        self.objective = symmetric_matrix(self.shapes, [block.objective for block in blocks], bits)
        rhs = Numerals.joined(cluster.rhs for cluster in clusters).rounded(bits)
        self.rhs = rhs.reshaped([Shape(len(cluster.rhs), 1) for cluster in clusters])
        self.free_objective = problem.free_objective.rounded(bits)
        self.free = dense_matrix(
            [Shape(len(cluster.rhs), problem.free_count) for cluster in clusters],
            [cluster.free for cluster in clusters],
            bits,
        )


def stacked(matrix: BlockMatrix, columns: int) -> BlockMatrix:
    """Blocks of equal width, one above the other, as one block."""
    return matrix.reshaped([Shape(len(matrix) // columns, columns)])


def dense_matrix(shapes: Sequence[Shape], blocks: Sequence[Entries], bits: int) -> BlockMatrix:
    positions = array("q")
    start = 0
    for shape, entries in zip(shapes, blocks, strict=True):
        _check_range(shape, entries)
        width = 0 if shape.diagonal else shape.columns
        positions.extend(
            [start + i * width + j for i, j in zip(entries.rows, entries.columns, strict=True)]
        )
        start += shape.entries
    values = Numerals.joined(entries.values for entries in blocks).rounded(bits)
    return BlockMatrix.scattered(shapes, positions, values)


def symmetric_matrix(shapes: Sequence[Shape], blocks: Sequence[Entries], bits: int) -> BlockMatrix:
    """Like `dense_matrix`, but an entry off the diagonal stands for its mirror image too."""
    return dense_matrix(shapes, [_with_mirror_images(entries) for entries in blocks], bits)


def _with_mirror_images(entries: Entries) -> Entries:
    rows, columns = entries.rows, entries.columns
    mirrored = array("q", [at for at in range(len(rows)) if rows[at] != columns[at]])
    return Entries(
        rows + array("q", map(columns.__getitem__, mirrored)),
        columns + array("q", map(rows.__getitem__, mirrored)),
        Numerals.joined([entries.values, entries.values.take(mirrored)]),
    )


def _check_range(shape: Shape, entries: Entries) -> None:
    for indices, limit in ((entries.rows, shape.rows), (entries.columns, shape.columns)):
        if indices and not 0 <= min(indices) <= max(indices) < limit:
            raise ValueError(f"an entry is outside its {shape.rows} x {shape.columns} matrix")
    if shape.diagonal and entries.rows != entries.columns:
        raise ValueError("an entry is off the diagonal of a diagonal block")


def _rounded(entries: Entries, bits: int) -> RoundedEntries:
    return RoundedEntries(entries.rows, entries.columns, entries.values.rounded(bits))
