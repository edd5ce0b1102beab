"""Solving independent equations E·y = f for some of the free variables.

With P the pivots and R the rest, y_P = offset − slopes·y_R.
"""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from fractions import Fraction

from ..arithmetic.linalg import (
    cholesky,
    gram,
    minus_product,
    product,
    semidefinite_cholesky,
    solve_factored,
    solve_lower,
)
from ..arithmetic.matrix import BlockMatrix, Shape
from ..arithmetic.numerals import Numerals
from ..arithmetic.tables import gather
from ..problem import Entries, Problem
from ..records import replace
from .reduction import Selection, in_columns, in_rows, numbering
from .relations import sparse
from .removal import dense


def columns_of(matrix: BlockMatrix, columns: Sequence[int]) -> BlockMatrix:
    rows, width, _ = matrix.shapes[0]
    chosen = matrix.take(row * width + column for row in range(rows) for column in columns)
    return chosen.reshaped([Shape(rows, len(columns))])


class Elimination:
    def __init__(
        self, problem: Problem, free: Entries, equations: BlockMatrix, right: BlockMatrix
    ) -> None:
        """`free` is the whole of B."""
        count, bits = problem.free_count, equations.bits
        self._row_factor = cholesky(product(equations, equations, transpose_b=True))
        orthonormal = solve_lower(self._row_factor, equations)
        pivots = _well_conditioned_columns(orthonormal)
        self.kept = sorted(set(range(count)).difference(pivots))
        self._square = columns_of(orthonormal, pivots)
        self._square_factor = cholesky(gram(self._square))
        self._offset = self._divide(solve_lower(self._row_factor, right))
        self._slopes = self._divide(columns_of(orthonormal, self.kept))

        pivot_entries = in_columns(free, numbering(pivots))
        self._rows = sorted(set(pivot_entries.rows))
        pivot_entries = in_rows(pivot_entries, numbering(self._rows))
        self._pivot_columns = dense(pivot_entries, len(self._rows), len(pivots), bits)
        self._pivot_costs = problem.free_objective.take(pivots).rounded(bits)
        self._pivots, self._rest = (
            Selection([Shape(count, 1)], part, [Shape(len(part), 1)])
            for part in (pivots, self.kept)
        )

    def _divide(self, right: BlockMatrix) -> BlockMatrix:
        return solve_factored(self._square_factor, product(self._square, right, transpose_a=True))

    def substitute(self, rhs: Numerals, free: Entries) -> tuple[Numerals, Entries]:
        """The new b and B."""
        old = rhs.take(self._rows).rounded(self._offset.bits)
        changed = Numerals.from_matrix(minus_product(old, self._pivot_columns, self._offset))
        sources = {row: len(rhs) + at for at, row in enumerate(self._rows)}
        rhs = Numerals.joined([rhs, changed]).take(sources.get(t, t) for t in range(len(rhs)))

        update = product(self._pivot_columns, self._slopes).times(-1)
        added = sparse(update, update.nonzero())
        added = replace(added, rows=gather(array("q", self._rows), added.rows))
        return rhs, Entries.joined([in_columns(free, numbering(self.kept)), added])

    def with_objective(self, problem: Problem) -> Problem:
        old = problem.free_objective.take(self.kept).rounded(self._offset.bits)
        costs = minus_product(old, self._slopes, self._pivot_costs, transpose_a=True)
        constant = problem.constant + self._pivot_costs.dot(self._offset)
        return replace(problem, free_objective=Numerals.from_matrix(costs), constant=constant)

    def lift(self, kept: BlockMatrix) -> BlockMatrix:
        fixed = minus_product(self._offset, self._slopes, kept.with_bits(self._offset.bits))
        return self._rest.lift(kept) + self._pivots.lift(fixed.with_bits(kept.bits))

    def multipliers(self, x: BlockMatrix) -> BlockMatrix:
        """The λ for which Bᵀx + Eᵀλ = c holds in the pivots."""
        used = x.take(self._rows).with_bits(self._offset.bits)
        missing = minus_product(self._pivot_costs, self._pivot_columns, used, transpose_a=True)
        orthonormal = product(self._square, solve_factored(self._square_factor, missing))
        return solve_lower(self._row_factor, orthonormal, transpose=True)


def _well_conditioned_columns(orthonormal: BlockMatrix) -> list[int]:
    """As many as there are rows: the squares of what any fewer leave over sum to at least 1."""
    width = orthonormal.shapes[0].columns
    used = sorted({position % width for position in orthonormal.nonzero()})
    size = len(used)
    floor = BlockMatrix.identity([Shape(size, size, True)], orthonormal.bits, Fraction(1, 4 * size))
    factor = semidefinite_cholesky(
        gram(columns_of(orthonormal, used)), floor.reshaped([Shape(size, 1)])
    )
    return [used[at] for at in factor.take(range(0, size * size, size + 1)).nonzero()]
