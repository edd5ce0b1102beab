"""SDPB's semidefinite program, with each number as it was written.

    maximise    constant + objective·y
    subject to  Tr(A_p Y) + (By)_p = c_p,  Y ⪰ 0

Matrices are flat, row by row.
"""

from __future__ import annotations

from ...solver.arithmetic.numerals import Numerals
from ...solver.records import NamedTuple


class Prefactor(NamedTuple):
    """constant · base^t / Π(t − pole). The constant and the base are one number each."""

    constant: Numerals
    base: Numerals
    poles: Numerals


class PmpInfo(NamedTuple):
    """How a block was sampled from the polynomial matrix in the file `path`."""

    path: str
    prefactor: Prefactor
    reduced_prefactor: Prefactor
    sample_points: Numerals
    sample_scalings: Numerals
    reduced_sample_scalings: Numerals


class SdpBlock(NamedTuple):
    """The constraints that one `dim` × `dim` matrix gives at `points` sample points.

    Constraint (r, s, k), r ≤ s, has the index (s(s+1)/2 + r)·points + k in `c` and among the rows
    of `B`. Its matrix is sym(e_r e_sᵀ) ⊗ v vᵀ in each of two semidefinite blocks, where v is column
    k of `even_basis`, with ⌈points/2⌉ rows, or of `odd_basis`, with ⌊points/2⌋.
    """

    dim: int
    points: int
    even_basis: Numerals
    odd_basis: Numerals
    c: Numerals
    B: Numerals
    pmp_info: PmpInfo | None = None

    @classmethod
    def of_sizes(cls, dim: int, points: int) -> SdpBlock:
        """Without numbers: it stands for a block that another process holds."""
        nothing = Numerals.of(())
        return cls(dim, points, nothing, nothing, nothing, nothing)

    @property
    def constraint_count(self) -> int:
        return self.points * self.dim * (self.dim + 1) // 2

    @property
    def bases(self) -> tuple[Numerals, Numerals]:
        return self.even_basis, self.odd_basis

    @property
    def basis_heights(self) -> tuple[int, int]:
        return (self.points + 1) // 2, self.points // 2

    @property
    def psd_sizes(self) -> tuple[int, int]:
        """The orders of the even and the odd semidefinite block. The second may be 0."""
        even, odd = self.basis_heights
        return self.dim * even, self.dim * odd


class Sdp(NamedTuple):
    """`constant` is one number. `normalization` is the polynomial program's, if that gave one."""

    constant: Numerals
    objective: Numerals
    blocks: tuple[SdpBlock, ...]
    normalization: Numerals | None = None

    @property
    def free_count(self) -> int:
        return len(self.objective)

    @property
    def constraint_count(self) -> int:
        return sum(block.constraint_count for block in self.blocks)
