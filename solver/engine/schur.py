"""The linear system of an iteration: S·dx − B·dy = g and Bᵀdx = h, with S block diagonal."""

from __future__ import annotations

from ..arithmetic.linalg import (
    NotPositiveDefinite,
    cholesky,
    gram,
    minus_product,
    product,
    solve_factored,
)
from ..arithmetic.matrix import BlockMatrix
from .operator import Operator, stacked


class SingularSystem(ArithmeticError):
    """`pivot` counts the constraints and then the free variables, from 0.

    Under MPI the constraints are counted rank after rank.
    """

    def __init__(self, pivot: int) -> None:
        super().__init__(f"pivot {pivot} of the Newton system is not positive")
        self.pivot = pivot


class SchurSystem:
    """With S = LLᵀ and G = L⁻¹B, the clusters meet only in Q = GᵀG."""

    def __init__(self, schur: BlockMatrix, operator: Operator) -> None:
        self._layout = layout = operator.schur_layout
        self._comm = comm = operator.comm
        sizes, free_count = layout.sizes, len(operator.free_objective)
        pivot = None
        try:
            self.factor = layout.cholesky(schur)
        except NotPositiveDefinite as failure:
            pivot = sum(sizes[: failure.block]) + failure.pivot
        count, pivot = comm.allreduce((sum(sizes), pivot), _first_failure)
        if pivot is not None:
            raise SingularSystem(pivot)
        if not free_count:
            return
        self._coupling = stacked(layout.solve(self.factor, operator.free), free_count)
        try:
            self.free_factor = cholesky(comm.summed_lower(gram(self._coupling)))
        except NotPositiveDefinite as failure:
            raise SingularSystem(count + failure.pivot) from None

    @classmethod
    def factored(
        cls,
        factor: BlockMatrix,
        coupling: BlockMatrix,
        free_factor: BlockMatrix,
        operator: Operator,
    ) -> SchurSystem:
        """From L, G by clusters, and the factor of Q."""
        system = object.__new__(cls)
        system._layout, system._comm = operator.schur_layout, operator.comm
        system.factor, system.free_factor = factor, free_factor
        if free_count := len(operator.free_objective):
            system._coupling = stacked(coupling, free_count)
        return system

    def solve(self, g: BlockMatrix, h: BlockMatrix) -> tuple[BlockMatrix, BlockMatrix]:
        half, dy = self._layout.solve(self.factor, g), h
        if len(h):
            comm, column = self._comm, stacked(half, 1)
            own = minus_product(comm.once(h), self._coupling, column, transpose_a=True)
            dy = solve_factored(self.free_factor, comm.summed(own))
            half += product(self._coupling, dy).reshaped(half.shapes)
        return self._layout.solve(self.factor, half, transpose=True), dy


def _first_failure(
    left: tuple[int, int | None], right: tuple[int, int | None]
) -> tuple[int, int | None]:
    """Each is a number of constraints, and the one among them whose pivot failed."""
    (count, pivot), (more, later) = left, right
    return count + more, count + later if pivot is None and later is not None else pivot
