"""The linear system of an iteration: S·dx − B·dy = g and Bᵀdx = h, with S block diagonal."""

from __future__ import annotations

from .arithmetic.linalg import (
    NotPositiveDefinite,
    cholesky,
    gram,
    minus_product,
    product,
    solve_factored,
)
from .arithmetic.matrix import BlockMatrix
from .operator import Operator, stacked


class SingularSystem(ArithmeticError):
    """`pivot` counts the constraints and then the free variables, from 0."""

    def __init__(self, pivot: int) -> None:
        super().__init__(f"pivot {pivot} of the Newton system is not positive")
        self.pivot = pivot


class SchurSystem:
    """With S = LLᵀ and G = L⁻¹B, the clusters meet only in Q = GᵀG."""

    def __init__(self, schur: BlockMatrix, operator: Operator) -> None:
        self._layout = layout = operator.schur_layout
        sizes, free_count = layout.sizes, len(operator.free_objective)
        try:
            self.factor = layout.cholesky(schur)
        except NotPositiveDefinite as failure:
            raise SingularSystem(sum(sizes[: failure.block]) + failure.pivot) from None
        if not free_count:
            return
        self._coupling = stacked(layout.solve(self.factor, operator.free), free_count)
        try:
            self.free_factor = cholesky(gram(self._coupling))
        except NotPositiveDefinite as failure:
            raise SingularSystem(sum(sizes) + failure.pivot) from None

    def solve(self, g: BlockMatrix, h: BlockMatrix) -> tuple[BlockMatrix, BlockMatrix]:
        half, dy = self._layout.solve(self.factor, g), h
        if len(h):
            remainder = minus_product(h, self._coupling, stacked(half, 1), transpose_a=True)
            dy = solve_factored(self.free_factor, remainder)
            half += product(self._coupling, dy).reshaped(half.shapes)
        return self._layout.solve(self.factor, half, transpose=True), dy
