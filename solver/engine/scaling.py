"""The problem's own units: powers of two under which its data are equilibrated.

Newton directions do not depend on the units, and floating point hardly does. So the data stay as
they are, and the units decide only where a run starts and how large a residual is.
"""

from __future__ import annotations

from array import array
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from itertools import chain
from math import log10
from operator import add

from ..arithmetic.equilibration import Equilibration
from ..arithmetic.matrix import BlockMatrix, Shape, diagonal_positions
from ..parallel.communicator import Communicator
from ..problem import Block, Problem
from ..state import Point
from .iterate import Residuals

# The scales that all ranks share. The objective counts as a constraint, and b as a row.
_OBJECTIVE, _RHS, _FIRST_FREE = range(3)
_MOST_POWER_IN_DOUBLES = 200


class Scaling:
    """`unit` is that of the objectives and of mu."""

    def __init__(self, problem: Problem, comm: Communicator) -> None:
        self._problem, self._comm = problem, comm
        scales, constraints, rows = _equilibrated(problem, comm)
        objective, rhs = round(scales[_OBJECTIVE]), round(2 * scales[_RHS])
        # All that follows are the exponents that bring a number into these units.
        self._power = objective + rhs
        self.unit = Fraction(2) ** -self._power
        self._diagonal = array("q", [round(2 * scales[at]) + objective for at in rows])  # of X
        self._positions = diagonal_positions(problem.matrix_shapes)
        self._dual = array("q", [round(scales[at]) + rhs for at in constraints])
        free = scales[_FIRST_FREE : _FIRST_FREE + problem.free_count]
        self._free = array("q", [round(2 * scale) + objective for scale in free])
        # A variable's unit is `unit` over that of the residual that it multiplies.
        self._x, self._y, self._Y = (
            array("q", [self._power - one for one in own])
            for own in (self._dual, self._free, self._diagonal)
        )

    def fits_doubles(self) -> bool:
        """Whether products of several numbers in these units stay well within their range."""
        parts = ([self._power], self._diagonal, self._dual, self._free, self._x, self._y, self._Y)
        return self._comm.largest(max(map(abs, chain(*parts)))) < _MOST_POWER_IN_DOUBLES

    def start(self, bits: int) -> Point:
        """X and Y are the identity in these units."""
        problem, shapes = self._problem, self._problem.matrix_shapes

        def diagonal(powers: Iterable[int]) -> BlockMatrix:
            column = BlockMatrix.powers_of_two([-power for power in powers], bits)
            return BlockMatrix.scattered(shapes, self._positions, column)

        return Point(
            BlockMatrix.zeros(problem.vector_shapes, bits),
            diagonal(self._diagonal),
            BlockMatrix.zeros([Shape(problem.free_count, 1)], bits),
            diagonal(self._Y),
        )

    def residual_size(self, residuals: Residuals) -> float:
        """log₁₀ of the largest in these units, to within a few bits."""
        return self._largest(zip(residuals, (self._matrix, self._free, self._dual), strict=True))

    def point_size(self, point: Point) -> float:
        """The same."""
        X, Y = point.X.take(self._positions), point.Y.take(self._positions)
        return self._largest(
            [(point.x, self._x), (X, self._diagonal), (point.y, self._y), (Y, self._Y)]
        )

    def spread(self, constraints: BlockMatrix, free: BlockMatrix) -> int:
        """The bits between the largest and the least entry of a residual, at most."""
        ends = []
        for part, powers in ((constraints, self._dual), (free, self._free)):
            sizes = list(map(add, part.exponents(), powers))
            ends += [max(sizes) - min(sizes)] if sizes else []
        return self._comm.largest(max(ends, default=0))

    def _largest(self, parts: Iterable[tuple[BlockMatrix, array[int]]]) -> float:
        sizes = (part.largest_exponent(powers) for part, powers in parts)
        return self._comm.largest(max(sizes)) * log10(2)

    @cached_property
    def _matrix(self) -> array[int]:
        powers, first = array("q"), 0
        for shape in self._problem.matrix_shapes:
            rows = [power // 2 for power in self._diagonal[first : first + shape.rows]]
            first += shape.rows
            if shape.diagonal:
                powers.extend(2 * row for row in rows)
                continue
            lines = {row: array("q", [row + column for column in rows]) for row in set(rows)}
            for row in rows:
                powers += lines[row]
        return powers


def _equilibrated(problem: Problem, comm: Communicator) -> tuple[list[float], range, list[int]]:
    """All scales, and the places of those of the constraints and of the blocks' rows."""
    shared = _FIRST_FREE + problem.free_count
    constraints = range(shared, shared + problem.constraint_count)
    table = Equilibration(constraints.stop + sum(map(_width, problem.blocks)), shared)
    if comm.rank == 0:
        free, owners = _counting(problem.free_count), _zeros(problem.free_count)
        table.add_entries((owners, _OBJECTIVE), (free, _FIRST_FREE), free, problem.free_objective)
    first, top, rows = constraints.start, constraints.stop, list[int]()
    for cluster in problem.clusters:
        count, B = len(cluster.rhs), cluster.free
        table.add_entries(
            (_counting(count), first), (_zeros(count), _RHS), _zeros(count), cluster.rhs
        )
        table.add_entries((B.rows, first), (B.columns, _FIRST_FREE), B.columns, B.values)
        for block in cluster.blocks:
            C, A, V = block.objective, block.terms, block.vectors
            table.add_entries((_zeros(len(C)), _OBJECTIVE), (C.rows, top), C.columns, C.values)
            table.add_entries((block.owners, first), (A.rows, top), A.columns, A.values)
            table.add_vectors((V.rows, top), (V.columns, top + block.size), V.values)
            rows += range(top, top + block.size)
            top += _width(block)
        first += count

    def summed(own: list[float]) -> list[float]:
        return comm.allreduce(own, lambda left, right: list(map(add, left, right)))

    return table.scales(summed if comm.size > 1 else None), constraints, rows


def _width(block: Block) -> int:
    """Of its dictionary."""
    return block.size + max(block.vectors.columns, default=-1) + 1


def _counting(count: int) -> array[int]:
    return array("q", range(count))


def _zeros(count: int) -> array[int]:
    return array("q", [0]) * count
