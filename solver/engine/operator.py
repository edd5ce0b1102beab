"""A problem's data at the working precision."""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Sequence
from functools import cached_property

from ..arithmetic.constraints import ConstraintMatrices, RoundedEntries
from ..arithmetic.matrix import BlockMatrix, Shape
from ..arithmetic.numerals import Numerals
from ..arithmetic.schur_layout import SchurLayout
from ..parallel.communicator import SERIAL, Communicator
from ..problem import Block, Entries, Problem


class ConstraintMap(ConstraintMatrices):
    """The Aₜ of some clusters, each given by its number of constraints and its blocks."""

    def __init__(
        self, clusters: Iterable[tuple[int, Iterable[Block]]], bits: int, *, factored: bool = False
    ) -> None:
        super().__init__(bits)
        for count, blocks in clusters:
            self.add_cluster(count)
            for block in blocks:
                form = (factored and block.factored) or block
                terms, vectors = _rounded(form.terms, bits), _rounded(form.vectors, bits)
                self.add_block(block.size, block.diagonal, form.owners, terms, vectors)


def counted_clusters(problem: Problem) -> list[tuple[int, tuple[Block, ...]]]:
    return [(len(cluster.rhs), cluster.blocks) for cluster in problem.clusters]


class Operator(ConstraintMap):
    """The Aₜ as a linear map, with C (`objective`), b (`rhs`), B (`free`) and c.

    Under MPI, `problem` has this rank's clusters, and `order` counts those of all.
    """

    def __init__(self, problem: Problem, bits: int, comm: Communicator = SERIAL) -> None:
        super().__init__(counted_clusters(problem), bits)
        blocks, clusters = problem.blocks, problem.clusters
        self._clusters = clusters
        self.bits, self.comm = bits, comm
        self.shapes = problem.matrix_shapes
        self.order = comm.total(sum(block.size for block in blocks))
        self.constant = problem.constant
        self.objective = symmetric_matrix(self.shapes, [block.objective for block in blocks], bits)
        rhs = Numerals.joined(cluster.rhs for cluster in clusters).rounded(bits)
        self.rhs = rhs.reshaped(problem.vector_shapes)
        self.free_objective = problem.free_objective.rounded(bits)
        self.free = dense_matrix(
            [Shape(len(cluster.rhs), problem.free_count) for cluster in clusters],
            [cluster.free for cluster in clusters],
            bits,
        )

    @cached_property
    def schur_layout(self) -> SchurLayout:
        return SchurLayout((len(one.rhs), one.ordering) for one in self._clusters)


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
    mirrored = [at for at in range(len(rows)) if rows[at] != columns[at]]
    return Entries.joined([entries, entries.take(mirrored).transposed()]) if mirrored else entries


def _check_range(shape: Shape, entries: Entries) -> None:
    for indices, limit in ((entries.rows, shape.rows), (entries.columns, shape.columns)):
        if indices and not 0 <= min(indices) <= max(indices) < limit:
            raise ValueError(f"an entry is outside its {shape.rows} x {shape.columns} matrix")
    if shape.diagonal and entries.rows != entries.columns:
        raise ValueError("an entry is off the diagonal of a diagonal block")


def _rounded(entries: Entries, bits: int) -> RoundedEntries:
    return RoundedEntries(entries.rows, entries.columns, entries.values.rounded(bits))
