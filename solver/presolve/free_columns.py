"""Free variables whose columns of B are zero or depend on the others: they are fixed at zero."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic.linalg import gram, semidefinite_cholesky
from ..arithmetic.matrix import Shape
from ..engine.operator import dense_matrix, stacked
from ..parallel.communicator import Communicator
from ..problem import Problem
from ..state import Point
from .reduction import free_matrix, in_columns, numbering
from .relations import Accuracy, Relations, row_relations
from .removal import Removal


class IndependentColumns:
    def __init__(self, problem: Problem, relations: Relations, accuracy: Accuracy) -> None:
        self._removal = removal = Removal(problem.free_count, relations, accuracy)
        self.removed = removal.describe(removal.dependent, removal.weights, problem.free_objective)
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


def remove_dependent_columns(
    problem: Problem, accuracy: Accuracy, comm: Communicator
) -> IndependentColumns | None:
    if not problem.free_count or _is_full_and_independent(problem, accuracy.bits // 2, comm):
        return None
    relations = row_relations(free_matrix(problem).transposed(), problem.free_count, accuracy, comm)
    return IndependentColumns(problem, relations, accuracy) if relations.dependent else None


def _is_full_and_independent(problem: Problem, bits: int, comm: Communicator) -> bool:
    """A quick proof for a dense B, as SDPB's is: one Gram matrix, and no work for each entry."""
    count, clusters = problem.free_count, problem.clusters
    entries, rows = comm.totals(sum(len(one.free) for one in clusters), problem.constraint_count)
    if 2 * entries <= rows * count:
        return False
    shapes = [Shape(len(one.rhs), count) for one in clusters]
    free = dense_matrix(shapes, [one.free for one in clusters], bits)
    products = comm.summed_lower(gram(stacked(free, count)))
    diagonal = range(0, count * count, count + 1)
    floors = products.take(diagonal).times(Fraction(1, 1 << bits // 3))
    return len(semidefinite_cholesky(products, floors).take(diagonal).nonzero()) == count
