"""Schur matrices that are dense in some clusters and sparse in others, and their factors."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ..records import NamedTuple
from . import _native
from .linalg import NotPositiveDefinite, cholesky, solve_lower
from .matrix import DOUBLE_BITS, BlockMatrix


class Supernode(NamedTuple):
    """Constraints that are eliminated together, and the later ones that their columns reach."""

    pivots: list[int]
    border: list[int]


class SchurLayout:
    """A matrix has one block for each cluster: square, or with supernodes a column of entries.

    In doubles it is always square.
    """

    def __init__(self, clusters: Iterable[tuple[int, Sequence[Supernode]]]) -> None:
        self.native = _native.SchurLayout()
        self.sizes: list[int] = []
        for size, nodes in clusters:
            self.native.add_cluster(
                size, [one.pivots for one in nodes], [one.border for one in nodes]
            )
            self.sizes.append(size)

    def cholesky(self, schur: BlockMatrix) -> BlockMatrix:
        """L with S = PᵀLLᵀP, for the permutation P into the order of the pivots.

        It takes the place of `schur`, which is not to be used again.
        """
        if schur.bits is DOUBLE_BITS:
            return cholesky(schur)
        factor, failure = self.native.cholesky(schur.native)
        if failure:
            raise NotPositiveDefinite(*failure)
        return BlockMatrix(factor)

    def solve(
        self, factor: BlockMatrix, right: BlockMatrix, *, transpose: bool = False
    ) -> BlockMatrix:
        """L⁻¹P·right, or PᵀL⁻ᵀ·right."""
        if right.bits is DOUBLE_BITS:
            return solve_lower(factor, right, transpose=transpose)
        return BlockMatrix(self.native.solve(factor.native, right.native, transpose))
