"""Whether a stored solution is one of this SDP."""

from __future__ import annotations

from fractions import Fraction

from ...sdpa_io.sdp.records import Sdp
from ...solver.arithmetic.linalg import minus_product, product
from ...solver.arithmetic.matrix import BlockMatrix, Shape
from ...solver.arithmetic.numerals import Numerals
from ...solver.engine.operator import stacked

# Above what anybody accepts from a solver, and far below what another problem's solution leaves.
LARGEST_MISFIT = Fraction(1, 10**8)


def free_matrix(sdp: Sdp, bits: int) -> BlockMatrix:
    """B, as one block."""
    numbers = Numerals.joined(block.B for block in sdp.blocks).rounded(bits)
    return numbers.reshaped([Shape(sdp.constraint_count, sdp.free_count)])


def equality_misfit(sdp: Sdp, x: BlockMatrix) -> Fraction:
    """The residual of Bᵀx = b, relative to the largest sum of terms."""
    if not sdp.free_count:
        return Fraction(0)
    b, B, x = sdp.objective.rounded(x.bits), free_matrix(sdp, x.bits), stacked(x, 1)
    terms = abs(b) + product(abs(B), abs(x), transpose_a=True)
    return relative(minus_product(b, B, x, transpose_a=True), terms)


def relative(residual: BlockMatrix, terms: BlockMatrix) -> Fraction:
    return residual.max_abs() / (terms.max_abs() or 1)
