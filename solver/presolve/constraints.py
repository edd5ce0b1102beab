"""Constraints whose matrices are zero or depend on the others, so that a Schur block is singular.

A relation z among the matrices turns the constraints into (Bᵀz)·y = b·z. If Bᵀz is zero, one
constraint is redundant or contradicts the rest. Otherwise the equation fixes a free variable.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from ..arithmetic.linalg import product
from ..arithmetic.numerals import Numerals
from ..parallel.communicator import SERIAL
from ..problem import Block, Entries, Problem
from ..state import Point
from .reduction import (
    cluster_starts,
    free_matrix,
    in_rows,
    keeping,
    numbering,
)
from .relations import Accuracy, Members, Relations, sparse
from .removal import Dependence, Removal, dense, transposed_product

if TYPE_CHECKING:
    from . import elimination


class Constraints:
    """A family to look for relations in. They had the `numbers` in the `original` problem."""

    comm = SERIAL

    def __init__(self, problem: Problem, original: Problem, numbers: Sequence[int]) -> None:
        self._problem, self._starts = problem, cluster_starts(problem)
        self._original, self._numbers = original, numbers
        self.right = Numerals.joined(cluster.rhs for cluster in problem.clusters)
        self._members = [Members(len(one.rhs), one.blocks) for one in problem.clusters]
        self._splits: dict[Accuracy, _Split] = {}

    def numbers(self) -> Iterator[Numerals]:
        for cluster in self._problem.clusters:
            yield cluster.free.values
            for block in cluster.blocks:
                yield from (block.terms.values, block.vectors.values)

    def left(self) -> Iterator[tuple[Iterable[int], Numerals]]:
        """From the original, since a step that computes leaves fractions, which show no digits."""
        original, places = self._original, numbering(self._numbers)
        for cluster, start in zip(original.clusters, cluster_starts(original), strict=False):
            member = [places.get(start + at, -1) for at in range(len(cluster.rhs))].__getitem__
            yield map(member, cluster.free.rows), cluster.free.values
            for block in cluster.blocks:
                yield map(member, block.owners), block.terms.values
                if block.vectors:
                    owners, values = _vectors_by_owner(block)
                    yield map(member, owners), values

    def search(self, accuracy: Accuracy) -> Dependence:
        dependent, gradual, weights, depth = list[int](), set[int](), [], 0.0
        for members, start in zip(self._members, self._starts, strict=False):
            found = members.relations(accuracy)
            rows = array("q", [start + row for row in found.weights.rows])
            columns = array("q", [len(dependent) + k for k in found.weights.columns])
            weights.append(Entries(rows, columns, found.weights.values))
            dependent += [start + member for member in found.dependent]
            gradual.update(start + member for member in found.gradual)
            depth = max(depth, found.depth)
        relations = Relations(dependent, Entries.joined(weights))
        if not dependent:
            return Dependence(relations, accuracy, [], depth)
        self._splits[accuracy] = split = _Split(self._problem, relations, accuracy)
        removed = split.removal.describe(split.redundant, split.idle, self.right)
        depth = max(depth, split.depth)
        return Dependence(relations, accuracy, removed, depth, frozenset(gradual | split.gradual))

    def without(self, found: Dependence) -> IndependentConstraints:
        split = self._splits[found.accuracy]
        return IndependentConstraints(self._problem, self.right, split, found.accuracy)


class _Split:
    """The relations among the matrices: the `idle` combinations, and those that are `binding`."""

    def __init__(self, problem: Problem, relations: Relations, accuracy: Accuracy) -> None:
        self.removal = removal = Removal(problem.constraint_count, relations, accuracy)
        bits, count = accuracy.bits, len(removal.dependent)
        self.free, support = free_matrix(problem), numbering(removal.support)
        self.touched = dense(in_rows(self.free, support), len(support), problem.free_count, bits)
        equations = transposed_product(removal.weights, self.touched, accuracy)
        idle = Members.of_rows(sparse(equations, equations.nonzero()), count).relations(accuracy)
        self.idle = product(removal.weights, dense(idle.weights, count, len(idle.dependent), bits))
        self.redundant = [removal.dependent[k] for k in idle.dependent]
        self.binding = sorted(set(range(count)).difference(idle.dependent))
        self.gradual = {removal.dependent[k] for k in idle.gradual}
        self.depth = idle.depth


class IndependentConstraints:
    def __init__(self, problem: Problem, rhs: Numerals, split: _Split, accuracy: Accuracy) -> None:
        self._removal = removal = split.removal
        self._old_shapes, self._idle, free = problem.vector_shapes, split.idle, split.free
        self.constraints: Sequence[int] = removal.kept
        self.fixing = [removal.dependent[k] for k in split.binding]
        self._elimination: elimination.Elimination | None = None
        if split.binding:
            from .elimination import Elimination, columns_of

            self._binding = columns_of(removal.weights, split.binding)
            right = rhs.take(removal.support).rounded(accuracy.bits)
            self._elimination = solved = Elimination(
                problem,
                free,
                transposed_product(self._binding, split.touched, accuracy),
                transposed_product(self._binding, right, accuracy),
            )
            rhs, free = solved.substitute(rhs, free)
            problem = solved.with_objective(problem)
        self.problem = keeping(problem, removal.kept, rhs, free)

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


def _vectors_by_owner(block: Block) -> tuple[list[int], Numerals]:
    """For each constraint, the longest number in each of the vectors that it uses."""
    digits, columns = block.vectors.values.significant_digits(), block.vectors.columns
    longest = {
        block.size + columns[at]: at for at in sorted(range(len(digits)), key=digits.__getitem__)
    }
    ends = zip(block.owners * 2, block.terms.rows + block.terms.columns, strict=True)
    uses = [(owner, longest[end]) for owner, end in ends if end in longest]
    return [owner for owner, _ in uses], block.vectors.values.take(at for _, at in uses)
