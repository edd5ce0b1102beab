"""A problem that rank 0 has presolved whole, with the clusters that are left scattered."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import TypeAlias

from ..arithmetic.matrix import BlockMatrix, Shape
from ..parallel.communicator import Communicator
from ..parallel.partition import Partition, assign_ranks
from ..problem import Problem
from ..records import replace
from ..state import Point, Side
from .costs import iteration_seconds
from .presolved import Presolved

_Growth: TypeAlias = dict[Side, Fraction | None]
_Completed: TypeAlias = tuple[Point, _Growth]


class Scattered(Presolved):
    """Rank 0 holds the original problem and its points. The other ranks have only y of those."""

    is_lifted_by_first = True

    def __init__(self, whole: Presolved, comm: Communicator, precision: int) -> None:
        """`whole` counts only on rank 0."""
        self._whole = whole
        owners = comm.by_first(lambda: assign_ranks(_costs(whole.problem, precision), comm.size))
        self._partition = partition = Partition(comm, owners)
        bare, count = comm.first((_part(whole.original, []), len(whole.original.clusters)))
        super().__init__(bare if comm.rank else whole.original, Partition.with_first(count, comm))
        findings = whole.is_changed, whole.is_only_reordered, whole.removed
        self._is_changed, self._is_only_reordered, self.removed = comm.first(findings)
        self.dependencies = comm.first(whole.dependencies)
        faces = whole.faces, whole.is_entangled, whole.refuted
        self.faces, self.is_entangled, self.refuted = comm.first(faces)
        self.constraints = whole.constraints
        self.problem = comm.scatter(lambda rank: _part(whole.problem, partition.by_rank[rank]))

    @property
    def partition(self) -> Partition:
        return self._partition

    @property
    def is_changed(self) -> bool:
        return self._is_changed

    @property
    def is_only_reordered(self) -> bool:
        return self._is_only_reordered

    def lift(self, point: Point) -> Point:
        return self._by_first(point, lambda whole: (self._whole.lift(whole), {}))[0]

    def completed(self, point: Point, most_bits: int) -> _Completed:
        return self._by_first(point, lambda whole: self._whole.completed(whole, most_bits))

    def _by_first(self, point: Point, lift: Callable[[Point], _Completed]) -> _Completed:
        found = []

        def assemble(clusters: Iterable[Iterable[bytes]]) -> tuple[BlockMatrix, _Growth]:
            lifted, growth = lift(_assembled(self._whole.problem, clusters, point.y))
            found.append(lifted)
            return lifted.y, growth

        own = (_raw(point, *stretch) for stretch in _stretches(self.problem))
        y, growth = self.comm.gather(own, self._partition.owners, assemble)
        return found[0] if found else _assembled(self.original, [], y), growth

    def relation(self, finding: int, bits: int) -> Point:
        found = []

        def find() -> BlockMatrix:
            found.append(self._whole.relation(finding, bits))
            return found[0].y

        y = self.comm.by_first(find)
        return found[0] if found else _assembled(self.original, [], y)

    def restrict(self, point: Point) -> Point:
        whole = point if self.comm.rank else self._whole.restrict(point)
        stretches = list(_stretches(self._whole.problem))
        clusters, y = self.comm.scatter(
            lambda rank: (
                [_raw(whole, *stretches[j]) for j in self._partition.by_rank[rank]],
                whole.y,
            )
        )
        return _assembled(self.problem, clusters, y)


def _costs(problem: Problem, precision: int) -> list[float]:
    common = iteration_seconds(_part(problem, []), precision)
    parts = (_part(problem, [cluster]) for cluster in range(len(problem.clusters)))
    return [iteration_seconds(part, precision) - common for part in parts]


def _part(problem: Problem, clusters: Sequence[int]) -> Problem:
    return replace(problem, clusters=tuple(problem.clusters[cluster] for cluster in clusters))


def _stretches(problem: Problem) -> Iterator[tuple[range, range]]:
    """For each cluster, its positions in x, and in X and Y."""
    rows = [len(one.rhs) for one in problem.clusters]
    entries = [sum(block.shape.entries for block in one.blocks) for one in problem.clusters]
    x, matrix = (map(range, accumulate(one, initial=0), accumulate(one)) for one in (rows, entries))
    return zip(x, matrix, strict=True)


def _raw(point: Point, rows: range, entries: range) -> tuple[bytes, ...]:
    return point.x.raw(rows), point.X.raw(entries), point.Y.raw(entries)


def _assembled(problem: Problem, clusters: Iterable[Iterable[bytes]], y: BlockMatrix) -> Point:
    shapes: list[list[Shape]] = [problem.vector_shapes, *[problem.matrix_shapes] * 2]
    x, X, Y = (BlockMatrix.zeros(part, y.bits) for part in shapes)
    for (rows, entries), pieces in zip(_stretches(problem), clusters, strict=True):
        for part, where, raw in zip((x, X, Y), (rows, entries, entries), pieces, strict=True):
            part.fill(where.start, raw)
    return Point(x, X, y, Y)
