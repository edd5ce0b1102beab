"""Free variables whose columns of B are zero or depend on the others: they are fixed at zero."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import inf

from ..arithmetic.linalg import gram
from ..arithmetic.matrix import Shape
from ..arithmetic.numerals import Numerals
from ..engine.operator import dense_matrix, stacked
from ..parallel.communicator import Communicator
from ..precision import carried_bits
from ..problem import Entries, Problem
from ..records import NamedTuple
from ..state import Point
from .reduction import free_matrix, in_columns, in_rows, numbering
from .relations import SCREEN_BITS, Accuracy, Members, Relations
from .removal import Dependence, Removal
from .spans import screened_depth


class WrittenColumns(NamedTuple):
    """The numbers that B and c were sampled from. Each rank has some of the rows of `matrix`.

    Its first column belongs to a variable that was eliminated, and the others to the free ones.
    With `enough_samples`, B has the same relations.
    """

    matrix: Entries
    costs: Numerals
    enough_samples: bool


class Columns:
    """A family to look for relations in: the columns of B, or those that they were sampled from.

    `depth` is that of B if a screen has found it. What is clear there is clear in its source.
    """

    def __init__(
        self, problem: Problem, comm: Communicator, depth: float, written: WrittenColumns | None
    ) -> None:
        self.comm, self._depth, self._problem, self._written = comm, depth, problem, written
        self._costs = written.costs if written else problem.free_objective
        self._first = 1 if written else 0
        self.right = self._costs.take(range(self._first, len(self._costs)))

    def numbers(self) -> list[Numerals]:
        return [values for _, values in self.left()]

    def left(self) -> list[tuple[Iterable[int], Numerals]]:
        if self._written:
            matrix = self._written.matrix
            return [((column - 1 for column in matrix.columns), matrix.values)]
        return [(one.free.columns, one.free.values) for one in self._problem.clusters]

    def search(self, accuracy: Accuracy) -> Dependence:
        found = Relations([], Entries(), self._depth)
        if self._depth >= accuracy.suspect_bits:
            found = self._members.relations(accuracy)
        if not found.dependent:
            return Dependence(found, accuracy, [], found.depth)
        removal, first = Removal(len(self._costs), found, accuracy), self._first
        removed = [
            one._replace(
                member=one.member - first, others=[at - first for at in one.others if at >= first]
            )
            for one in removal.describe(removal.dependent, removal.weights, self._costs)
        ]
        weights = in_rows(found.weights, numbering(range(first, len(self._costs))))
        relations = Relations([one.member for one in removed], weights)
        gradual = frozenset(member - first for member in found.gradual)
        return Dependence(relations, accuracy, removed, found.depth, gradual)

    @cached_property
    def _members(self) -> Members:
        matrix = self._written.matrix if self._written else free_matrix(self._problem)
        return Members.of_rows(matrix.transposed(), len(self._costs), self.comm)


class IndependentColumns:
    def __init__(self, problem: Problem, found: Dependence) -> None:
        self._removal = removal = Removal(problem.free_count, found.relations, found.accuracy)
        self._costs = problem.free_objective
        self.constraints: Sequence[int] = range(problem.constraint_count)
        kept = numbering(removal.kept)
        clusters = [one.alike(free=in_columns(one.free, kept)) for one in problem.clusters]
        objective = problem.free_objective.take(removal.kept)
        self.problem = Problem(tuple(clusters), objective, problem.constant)

    def relation(self, k: int, zero: Point) -> Point:
        """The y with By = 0 and c·y ≥ 0 behind `removed[k]`, in the zero point from before."""
        y = self._removal.relation(self._removal.weights, k)
        # Once y is lifted to scalars of Y, which must not be negative, it cannot be turned round.
        y = y.times(-1) if self._costs.rounded(y.bits).dot(y) < 0 else y
        return zero._replace(y=y.with_bits(zero.y.bits))

    def lift(self, point: Point) -> Point:
        return point._replace(y=self._removal.lift(point.y))

    def restrict(self, point: Point) -> Point:
        return point._replace(y=self._removal.restrict(point.y))


def depth_if_full(problem: Problem, precision: int, comm: Communicator) -> float:
    """A quick screen for a dense B, as SDPB's is: one Gram matrix, and no work for each entry."""
    count, clusters = problem.free_count, problem.clusters
    if not count:
        return 0
    entries, rows = comm.totals(sum(len(one.free) for one in clusters), problem.constraint_count)
    if 2 * entries <= rows * count:
        return inf
    shapes = [Shape(len(one.rhs), count) for one in clusters]
    bits = max(carried_bits(precision), SCREEN_BITS)
    free = dense_matrix(shapes, [one.free for one in clusters], bits)
    return screened_depth(comm.summed_lower(gram(stacked(free, count))))
