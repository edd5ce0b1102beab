"""A problem on the face that a sieve has found, with the way there and back.

The reduced side's points carry over exactly. The other side's meet all equations, but their matrix
is definite only on the rows that were kept, until `completed` mends that.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from array import array
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cache, partial

from ...arithmetic.matrix import WORD_BITS, BlockMatrix, Shape, words_for
from ...arithmetic.numerals import Numerals
from ...engine.operator import Operator
from ...problem import Block, Cluster, Entries, Problem
from ...records import replace
from ...state import Point
from ..reduction import Selection, in_rows, matrix_starts, numbering, of_constraints, zero_point
from .basis import Basis
from .blocks import entries_of, on_rows
from .completion import least_powers, principal_part
from .dual import DualSieve
from .equations import CONSTANT, Form
from .primal import PrimalSieve
from .sieve import Level, Sieve

# The method needs something to be inside of. This scalar has X = 1, and its Y falls to 0.
_PLACEHOLDER = Block(1, True, entries_of({(0, 0): Fraction(-1)}))
_TELLING_BITS = 16  # of growth, which the second try must save


class Face(ABC):
    """`rows` are those that each block keeps. `sheared` blocks have them in another basis."""

    constraints: Sequence[int]

    def __init__(self, sieve: Sieve, clusters: Sequence[Cluster], costs: Numerals) -> None:
        """`clusters` still have all their rows, but already the new constraints and B."""
        self.side, self.levels, self.contradiction = sieve.side, sieve.levels, sieve.contradiction
        self.before, self._basis = sieve.problem, Basis(sieve.problem, sieve.shears)
        self.sheared = {number for number, _ in sieve.shears}
        self.rows = [sorted(set(range(one.size)) - one.removed) for one in sieve.blocks]
        rows, reduced = iter(self.rows), []
        for cluster in clusters:
            pairs = zip(cluster.blocks, rows, strict=False)
            blocks = tuple(_on(block, own) for block, own in pairs if own)
            if blocks or len(cluster.rhs):
                reduced.append(replace(cluster, blocks=blocks))
        self._is_padded = not any(self.rows)
        reduced += [Cluster((_PLACEHOLDER,), Numerals.of(()))] * self._is_padded
        self.problem = Problem(tuple(reduced), costs, self.before.constant)
        self._kept = principal_part(self.before.matrix_shapes, dict(enumerate(self.rows)))

    def lift(self, point: Point) -> Point:
        return self._basis.lift(self._in_new_basis(point))

    def restrict(self, point: Point) -> Point:
        point = self._basis.restrict(point)
        X, Y = self._kept.restrict(point.X), self._kept.restrict(point.Y)
        if self._is_padded:
            X = Y = BlockMatrix.identity(self.problem.matrix_shapes, X.bits)
        x, y = self._restricted_vectors(point)
        return Point(x, X, y, Y)

    def completed(self, point: Point, most_bits: int) -> Point | None:
        """`lift`, moved along the levels' directions until the other side's matrix is definite.

        It has as many more bits as its numbers have grown. None if that is more than allowed.
        """
        name, bits = "X" if self.side == "dual" else "Y", point.X.bits
        matrix = getattr(self._in_new_basis(point), name)
        best = None
        # A short move leaves the next level's entries small, and a long one makes room for them.
        for depth in (0, bits):
            moves = (getattr(self._direction(one, bits), name) for one in reversed(self.levels))
            most = best[1] - _TELLING_BITS if best else most_bits - bits
            if most >= 0 and (
                found := least_powers(matrix, self.rows, self.levels, moves, most, depth)
            ):
                best = found[0], found[1] + WORD_BITS * bool(depth)
        if best is None:
            return None
        powers, bits = best[0], WORD_BITS * words_for(bits + best[1])
        lifted = self._in_new_basis(point.with_bits(bits))
        for level, power in zip(reversed(self.levels), powers, strict=True):
            lifted = lifted.plus(Fraction(2) ** power, self._direction(level, bits))
        return self._basis.lift(lifted)

    def _embedded(self, matrix: BlockMatrix) -> BlockMatrix:
        return self._kept.lift(matrix.take(()) if self._is_padded else matrix)

    @abstractmethod
    def _in_new_basis(self, point: Point) -> Point:
        """With all rows again."""

    @abstractmethod
    def _restricted_vectors(self, point: Point) -> tuple[BlockMatrix, BlockMatrix]:
        """x and y, from a point with all rows in the new basis."""

    @abstractmethod
    def _direction(self, level: Level, bits: int) -> Point:
        """With all rows, in the new basis."""


class DualFace(Face):
    """Y loses rows, and the constraints of which nothing is left go with them."""

    def __init__(self, sieve: DualSieve) -> None:
        whole, clusters = sieve.sheared_problem(), []
        self.constraints = sorted(set(range(whole.constraint_count)) - sieve.empty)
        for cluster, start in zip(whole.clusters, sieve.starts, strict=False):
            kept = [at for at in range(len(cluster.rhs)) if start + at not in sieve.empty]
            numbers = numbering(kept)
            blocks = tuple(of_constraints(block, numbers) for block in cluster.blocks)
            clusters.append(Cluster(blocks, cluster.rhs.take(kept), in_rows(cluster.free, numbers)))
        super().__init__(sieve, clusters, whole.free_objective)
        self._x = Selection(whole.vector_shapes, self.constraints, self.problem.vector_shapes)
        self._operator = cache(partial(Operator, whole))

    def _in_new_basis(self, point: Point) -> Point:
        operator, x = self._operator(point.X.bits), self._x.lift(point.x)
        X = self._kept.cleared(operator.combine(x) - operator.objective) + self._embedded(point.X)
        return Point(x, X, point.y, self._embedded(point.Y))

    def _restricted_vectors(self, point: Point) -> tuple[BlockMatrix, BlockMatrix]:
        return self._x.restrict(point.x), point.y

    def _direction(self, level: Level, bits: int) -> Point:
        x = _scattered(self.before.vector_shapes, level.multipliers, bits)
        return zero_point(self.before, bits)._replace(x=x, X=self._operator(bits).combine(x))


class PrimalFace(Face):
    """X loses rows. Their entries become equalities, and those of Y become free variables."""

    def __init__(self, sieve: PrimalSieve) -> None:
        whole, starts = sieve.sheared_problem(), matrix_starts(sieve.problem)
        self.constraints, self._old_count = range(whole.constraint_count), whole.free_count
        self.entries = [one[:3] for one in sieve.vanishing]
        cluster_of = [number for number, one in enumerate(whole.clusters) for _ in one.blocks]
        columns = defaultdict[int, dict[tuple[int, int], Fraction]](dict)
        self._starts, self._places, self._mirrored = starts, array("q"), array("q")
        for variable, (block, row, column, form) in enumerate(sieve.vanishing, whole.free_count):
            cluster, shape = cluster_of[block], sieve.blocks[block].block.shape
            for constraint in form.keys() - {CONSTANT}:
                columns[cluster][constraint - sieve.starts[cluster], variable] = form[constraint]
            self._places.append(starts[block] + shape.position(row, column))
            self._mirrored.append(starts[block] + shape.position(column, row))
        clusters = [
            replace(one, free=Entries.joined([one.free, entries_of(columns[number])]))
            for number, one in enumerate(whole.clusters)
        ]
        costs = Numerals.of(-one.form.get(CONSTANT, 0) for one in sieve.vanishing)
        super().__init__(sieve, clusters, Numerals.joined([whole.free_objective, costs]))

    def _in_new_basis(self, point: Point) -> Point:
        x, (y, Y) = point.x.reshaped(self.before.vector_shapes), self._split(point.y)
        return Point(x, self._embedded(point.X), y, Y + self._embedded(point.Y))

    def _split(self, free: BlockMatrix) -> tuple[BlockMatrix, BlockMatrix]:
        """The old free variables, and the entries of Y that the new ones stand for."""
        new = free.take(range(self._old_count, len(free)))
        Y = BlockMatrix.scattered(self.before.matrix_shapes, self._places, new).symmetric_part()
        return free.take(range(self._old_count)), Y

    def _restricted_vectors(self, point: Point) -> tuple[BlockMatrix, BlockMatrix]:
        """Entries whose equalities were dependent are lost, which leaves a residual."""
        new = zip(self._places, self._mirrored, strict=True)
        y = point.y.fractions() + [point.Y[at] * (1 + (at != mirror)) for at, mirror in new]
        free = BlockMatrix.from_fractions([Shape(len(y), 1)], y, point.y.bits)
        return point.x.reshaped(self.problem.vector_shapes), free

    def _direction(self, level: Level, bits: int) -> Point:
        shapes = self.before.matrix_shapes
        diagonal = {
            self._starts[block] + shapes[block].position(row, row): weight
            for (block, row), weight in level.rows.items()
        }
        y, Y = self._split(_scattered([Shape(self.problem.free_count, 1)], level.multipliers, bits))
        return zero_point(self.before, bits)._replace(y=y, Y=Y + _scattered(shapes, diagonal, bits))


def _on(block: Block, rows: list[int]) -> Block:
    return block if len(rows) == block.size else on_rows(block, rows)


def _scattered(shapes: list[Shape], values: Form, bits: int) -> BlockMatrix:
    column = BlockMatrix.from_fractions([Shape(len(values), 1)], values.values(), bits)
    return BlockMatrix.scattered(shapes, array("q", values), column)
