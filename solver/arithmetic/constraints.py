"""Sparse and factored constraint matrices as a linear map."""

from __future__ import annotations

from array import array

from ..records import NamedTuple
from . import _native
from .matrix import DOUBLE_BITS, BlockMatrix, words_for
from .schur_layout import SchurLayout


class RoundedEntries(NamedTuple):
    rows: array[int]
    columns: array[int]
    values: BlockMatrix


class ConstraintMatrices:
    """Matrices Aₜ = V Mₜ Vᵀ, added cluster by cluster and block by block.

    A vector over the constraints has one column for each cluster.
    """

    def __init__(self, bits: int) -> None:
        self._native = (
            _native.DoubleConstraintMatrices()
            if bits is DOUBLE_BITS
            else _native.ConstraintMatrices(words_for(bits))
        )
        self._counts: list[int] = []

    def add_cluster(self, constraint_count: int) -> None:
        self._native.add_cluster(constraint_count)
        self._counts.append(constraint_count)

    def add_block(
        self,
        size: int,
        diagonal: bool,
        owners: array[int],
        terms: RoundedEntries,
        vectors: RoundedEntries,
    ) -> None:
        self._native.add_block(
            size,
            diagonal,
            owners,
            (terms.rows, terms.columns, terms.values.native),
            (vectors.rows, vectors.columns, vectors.values.native),
        )

    def cost(self) -> float:
        """The counted nanoseconds that an iteration spends on these matrices, on one thread."""
        assert isinstance(self._native, _native.ConstraintMatrices)
        return self._native.cost()

    def combine(self, x: BlockMatrix) -> BlockMatrix:
        """Σ xₜAₜ."""
        return BlockMatrix(self._native.combine(x.native))

    def inner(self, matrix: BlockMatrix) -> BlockMatrix:
        """The vector of all ⟨Aₜ, matrix⟩, for a symmetric matrix."""
        return BlockMatrix(self._native.inner(matrix.native))

    def schur(
        self, x_inverse: BlockMatrix, y: BlockMatrix, layout: SchurLayout | None = None
    ) -> BlockMatrix:
        """Each cluster's lower triangle of S_ab = ⟨A_a, X⁻¹ A_b Y⟩, by default dense."""
        if isinstance(self._native, _native.DoubleConstraintMatrices):
            return BlockMatrix(self._native.schur(x_inverse.native, y.native))
        layout = layout or SchurLayout((count, ()) for count in self._counts)
        return BlockMatrix(self._native.schur(x_inverse.native, y.native, layout.native))
