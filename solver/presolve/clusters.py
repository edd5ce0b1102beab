"""Clusters, as the connected components of the constraints.

Constraints are joined by a semidefinite block or by one scalar of a diagonal block, but not by a
free variable. The iteration is the same; only its Schur matrix falls apart.
"""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Sequence

from ..arithmetic.incidence import component_labels
from ..problem import Block, Cluster, Problem
from ..records import replace
from ..state import Point
from .reduction import (
    Selection,
    cluster_starts,
    matrix_starts,
    numbering,
    of_constraints,
    scalar_parts,
    split_rows,
)


class _Part:
    def __init__(self) -> None:
        self.constraints: list[int] = []
        self.blocks: list[Block] = []
        self.positions = array("q")


class Clusters:
    def __init__(self, problem: Problem, labels: Sequence[Sequence[int]]) -> None:
        clusters, positions, constraints = [], array("q"), []
        block_starts, first_block = matrix_starts(problem), 0
        for cluster, own, start in zip(
            problem.clusters, labels, cluster_starts(problem), strict=False
        ):
            parts = _parts(
                cluster, own, block_starts[first_block : first_block + len(cluster.blocks)]
            )
            first_block += len(cluster.blocks)
            frees = split_rows(cluster.free, [part.constraints for part in parts])
            for part, free in zip(parts, frees, strict=True):
                numbers = numbering(part.constraints)
                blocks = tuple(of_constraints(block, numbers) for block in part.blocks)
                clusters.append(Cluster(blocks, cluster.rhs.take(part.constraints), free))
                positions += part.positions
                constraints += [start + constraint for constraint in part.constraints]
        self.problem = replace(problem, clusters=tuple(clusters))
        self.constraints: Sequence[int] = constraints
        self._x = Selection(problem.vector_shapes, constraints, self.problem.vector_shapes)
        self._matrix = Selection(problem.matrix_shapes, positions, self.problem.matrix_shapes)

    def lift(self, point: Point) -> Point:
        lift = self._matrix.lift
        return Point(self._x.lift(point.x), lift(point.X), point.y, lift(point.Y))

    def restrict(self, point: Point) -> Point:
        restrict = self._matrix.restrict
        return Point(self._x.restrict(point.x), restrict(point.X), point.y, restrict(point.Y))


def split_clusters(problem: Problem) -> Clusters | None:
    labels = [_labels(cluster) for cluster in problem.clusters]
    return Clusters(problem, labels) if any(max(own, default=0) for own in labels) else None


def _labels(cluster: Cluster) -> array[int]:
    groups = [(one.owners, one.terms.rows if one.diagonal else None) for one in cluster.blocks]
    return component_labels(len(cluster.rhs), groups)


def _parts(cluster: Cluster, labels: Sequence[int], block_starts: Sequence[int]) -> list[_Part]:
    """What no constraint touches stays with the first part."""
    parts = [_Part() for _ in range(max(labels, default=0) + 1)]
    for constraint, label in enumerate(labels):
        parts[label].constraints.append(constraint)
    for block, start in zip(cluster.blocks, block_starts, strict=True):
        if not block.diagonal:
            part = parts[labels[block.owners[0]] if block.owners else 0]
            part.blocks.append(block)
            part.positions.extend(range(start, start + block.shape.entries))
            continue
        users = dict(zip(block.terms.rows, block.owners, strict=True))
        rows: defaultdict[int, list[int]] = defaultdict(list)
        for row in range(block.size):
            rows[labels[users[row]] if row in users else 0].append(row)
        for label, piece in zip(rows, scalar_parts(block, list(rows.values())), strict=True):
            parts[label].blocks.append(piece)
            parts[label].positions.extend(start + row for row in rows[label])
    return parts
