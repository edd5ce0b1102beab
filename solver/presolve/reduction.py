"""A step of the presolve, and the index work that all steps share."""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Protocol

from ..arithmetic.incidence import look_up
from ..arithmetic.matrix import BlockMatrix, Shape
from ..arithmetic.numerals import Numerals
from ..problem import Block, Cluster, Entries, Problem
from ..records import replace
from ..state import Point

Numbering = Mapping[int, int]


class Reduction(Protocol):
    """An equivalent problem, with the way there and back."""

    problem: Problem
    constraints: Sequence[int]  # for each of its constraints, the number that it had before

    def lift(self, point: Point) -> Point: ...

    def restrict(self, point: Point) -> Point: ...


def zero_point(problem: Problem, bits: int) -> Point:
    matrix, free = problem.matrix_shapes, [Shape(problem.free_count, 1)]
    shapes = problem.vector_shapes, matrix, free, matrix
    return Point(*(BlockMatrix.zeros(part, bits) for part in shapes))


def numbering(chosen: Iterable[int]) -> dict[int, int]:
    return {old: new for new, old in enumerate(chosen)}


def renumbered(indices: Iterable[int], numbers: Numbering) -> array[int]:
    return array("q", map(numbers.__getitem__, indices))


def in_rows(entries: Entries, rows: Numbering) -> Entries:
    """The entries of some rows, under their new numbers."""
    kept, numbers = look_up(entries.rows, rows)
    return replace(entries if len(kept) == len(entries) else entries.take(kept), rows=numbers)


def in_columns(entries: Entries, columns: Numbering) -> Entries:
    return in_rows(entries.transposed(), columns).transposed()


def of_constraints(block: Block, constraints: Numbering) -> Block:
    """The block with the terms of some constraints, under their new numbers."""
    kept, owners = look_up(block.owners, constraints)
    terms = block.terms if len(kept) == len(block.terms) else block.terms.take(kept)
    return replace(block, owners=owners, terms=terms)


def scalar_parts(block: Block, parts: Sequence[Sequence[int]]) -> list[Block]:
    """Diagonal blocks made of disjoint sets of a diagonal block's scalars."""
    # With the owners for columns, the terms keep their owners when they are split.
    terms = split_rows(Entries(block.terms.rows, block.owners, block.terms.values), parts)
    return [
        Block(
            len(part),
            True,
            replace(constants, columns=constants.rows),
            own.columns,
            replace(own, columns=own.rows),
        )
        for part, constants, own in zip(
            parts, split_rows(block.objective, parts), terms, strict=True
        )
    ]


def cluster_starts(problem: Problem) -> list[int]:
    return list(accumulate((len(cluster.rhs) for cluster in problem.clusters), initial=0))


def free_matrix(problem: Problem) -> Entries:
    """All of B."""
    return Entries.joined(
        replace(cluster.free, rows=array("q", [start + row for row in cluster.free.rows]))
        for cluster, start in zip(problem.clusters, cluster_starts(problem), strict=False)
    )


def split_rows(entries: Entries, groups: Sequence[Sequence[int]]) -> list[Entries]:
    """For each group of rows its entries, with the rows numbered within the group."""
    group_of = {row: number for number, group in enumerate(groups) for row in group}
    new_row = {row: at for group in groups for at, row in enumerate(group)}
    chosen: list[list[int]] = [[] for _ in groups]
    for at, row in enumerate(entries.rows):
        if row in group_of:
            chosen[group_of[row]].append(at)
    parts = map(entries.take, chosen)
    return [replace(part, rows=renumbered(part.rows, new_row)) for part in parts]


def keeping(problem: Problem, kept: list[int], rhs: Numerals, free: Entries) -> Problem:
    """`rhs` and `free` are the whole of b and B, with rows for all the old constraints."""
    starts = cluster_starts(problem)
    groups = [kept[bisect_left(kept, a) : bisect_left(kept, b)] for a, b in pairwise(starts)]
    clusters = []
    for cluster, start, group, own in zip(
        problem.clusters, starts, groups, split_rows(free, groups), strict=False
    ):
        blocks = cluster.blocks
        if len(group) < len(cluster.rhs):
            numbers = numbering(constraint - start for constraint in group)
            blocks = tuple(of_constraints(block, numbers) for block in blocks)
        if blocks or group:
            clusters.append(Cluster(blocks, rhs.take(group), own))
    return replace(problem, clusters=tuple(clusters))


def matrix_starts(problem: Problem) -> list[int]:
    return list(accumulate((shape.entries for shape in problem.matrix_shapes), initial=0))


class Selection:
    """Some positions of a block matrix, as a block matrix of other shapes."""

    def __init__(self, whole: list[Shape], positions: Iterable[int], part: list[Shape]) -> None:
        self._whole, self._part = whole, part
        self._positions = array("q", positions)

    def restrict(self, whole: BlockMatrix) -> BlockMatrix:
        return whole.take(self._positions).reshaped(self._part)

    def lift(self, part: BlockMatrix) -> BlockMatrix:
        """With zeros in the other positions."""
        return BlockMatrix.scattered(self._whole, self._positions, part)

    def cleared(self, whole: BlockMatrix) -> BlockMatrix:
        return whole - self.lift(self.restrict(whole))

    def replaced(self, whole: BlockMatrix, part: BlockMatrix) -> BlockMatrix:
        return self.cleared(whole) + self.lift(part)
