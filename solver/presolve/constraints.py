"""Constraints whose matrices are zero or depend on the others, so that a Schur block is singular.

A relation z among the matrices turns the constraints into (Bᵀz)·y = b·z. If Bᵀz is zero, one
constraint is redundant or contradicts the rest. Otherwise the equation fixes a free variable.
"""

from __future__ import annotations

from array import array
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from ..arithmetic.linalg import product
from ..arithmetic.numerals import Numerals
from ..problem import Cluster, Entries, Problem
from ..state import Point
from .elimination import Elimination, columns_of
from .reduction import (
    cluster_starts,
    free_matrix,
    in_rows,
    numbering,
    of_constraints,
    split_rows,
)
from .relations import Accuracy, Relations, find_relations, row_relations, sparse
from .removal import Removal, dense, transposed_product


class IndependentConstraints:
    def __init__(self, problem: Problem, relations: Relations, accuracy: Accuracy) -> None:
        self._removal = removal = Removal(problem.constraint_count, relations, accuracy)
        self._old_shapes = problem.vector_shapes
        self.constraints: Sequence[int] = removal.kept
        bits, count = accuracy.bits, len(removal.dependent)
        rhs = Numerals.joined(cluster.rhs for cluster in problem.clusters)
        free = free_matrix(problem)

        support = numbering(removal.support)
        touched = dense(in_rows(free, support), len(support), problem.free_count, bits)
        equations = transposed_product(removal.weights, touched, accuracy)
        idle = row_relations(sparse(equations, equations.nonzero()), count, accuracy)
        weights = product(removal.weights, dense(idle.weights, count, len(idle.dependent), bits))
        self._idle = weights
        self.removed = removal.describe(
            [removal.dependent[k] for k in idle.dependent], weights, rhs
        )

        binding = sorted(set(range(count)).difference(idle.dependent))
        self.fixing = [removal.dependent[k] for k in binding]
        self._elimination: Elimination | None = None
        if binding:
            self._binding = columns_of(removal.weights, binding)
            right = rhs.take(removal.support).rounded(bits)
            self._elimination = elimination = Elimination(
                problem,
                free,
                transposed_product(self._binding, touched, accuracy),
                transposed_product(self._binding, right, accuracy),
            )
            rhs, free = elimination.substitute(rhs, free)
            problem = elimination.with_objective(problem)
        self.problem = _keeping(problem, removal.kept, rhs, free)

    def relation(self, k: int, zero: Point) -> Point:
        """The x with Σ xₜAₜ = 0 and Bᵀx = 0 behind `removed[k]`, in the zero point from before."""
        x = self._removal.relation(self._idle, k).with_bits(zero.x.bits)
        return zero._replace(x=x.reshaped(self._old_shapes))

    def lift(self, point: Point) -> Point:
        x, y = self._removal.lift(point.x), point.y
        if self._elimination:
            along = product(self._binding, self._elimination.multipliers(x)).with_bits(x.bits)
            x, y = self._removal.lift(point.x, along), self._elimination.lift(y)
        return point._replace(x=x.reshaped(self._old_shapes), y=y)

    def restrict(self, point: Point) -> Point:
        x = self._removal.restrict(point.x).reshaped(self.problem.vector_shapes)
        y = point.y.take(self._elimination.kept) if self._elimination else point.y
        return point._replace(x=x, y=y)


def remove_dependent_constraints(
    problem: Problem, accuracy: Accuracy
) -> IndependentConstraints | None:
    dependent: list[int] = []
    weights = []
    for cluster, start in zip(problem.clusters, cluster_starts(problem), strict=False):
        found = find_relations(len(cluster.rhs), cluster.blocks, accuracy)
        rows = array("q", [start + row for row in found.weights.rows])
        columns = array("q", [len(dependent) + k for k in found.weights.columns])
        weights.append(Entries(rows, columns, found.weights.values))
        dependent += [start + member for member in found.dependent]
    if not dependent:
        return None
    return IndependentConstraints(problem, Relations(dependent, Entries.joined(weights)), accuracy)


def _keeping(problem: Problem, kept: list[int], rhs: Numerals, free: Entries) -> Problem:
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
        if blocks:
            clusters.append(Cluster(blocks, rhs.take(group), own))
    return replace(problem, clusters=tuple(clusters))
