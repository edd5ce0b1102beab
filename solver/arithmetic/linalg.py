"""Products, factorisations and solves, block by block.

With p the length of the mantissas less 16 bits, an entry of AB is wrong by about
n·2⁻ᵖ·(|A||B|)ᵢⱼ at most, and an entry of A − LLᵀ is about n·2⁻ᵖ·√(aᵢᵢaⱼⱼ) at most.
"""

from __future__ import annotations

from fractions import Fraction

from . import _native
from .matrix import BlockMatrix, Shape, words_for

_DOUBLE_BITS = 50  # of an eigenvalue in doubles, relative to the matrix's largest entry
_EIGENVALUE_BITS = 30
_NEGLIGIBLE_EIGENVALUE = Fraction(1, 128)  # no step rule tells smaller ones apart


class NotPositiveDefinite(ArithmeticError):
    """A Cholesky factorisation met a pivot that is not positive. Both indices start at 0."""

    def __init__(self, block: int, pivot: int) -> None:
        super().__init__(f"pivot {pivot} of block {block} is not positive")
        self.block = block
        self.pivot = pivot


def product(
    a: BlockMatrix, b: BlockMatrix, *, transpose_a: bool = False, transpose_b: bool = False
) -> BlockMatrix:
    return BlockMatrix(_native.product(a.native, transpose_a, b.native, transpose_b, False, None))


def entrywise_product(a: BlockMatrix, b: BlockMatrix) -> BlockMatrix:
    """In the shapes of b."""
    diagonal = [Shape(len(a), len(a), True)]
    return product(a.reshaped(diagonal), b.reshaped(diagonal)).reshaped(b.shapes)


def product_cost(rows: int, inner: int, columns: int, bits: int) -> float:
    """The counted nanoseconds of a dense product, on one thread."""
    return _native.product_cost(rows, inner, columns, words_for(bits))


def minus_product(
    addend: BlockMatrix, a: BlockMatrix, b: BlockMatrix, *, transpose_a: bool = False
) -> BlockMatrix:
    """addend − ab."""
    return BlockMatrix(
        _native.product(a.native, transpose_a, b.native, False, False, addend.native)
    )


def gram(a: BlockMatrix) -> BlockMatrix:
    """aᵀa, exactly symmetric, for half the work of a product."""
    return BlockMatrix(_native.product(a.native, True, a.native, False, True, None))


def cholesky(matrix: BlockMatrix) -> BlockMatrix:
    """The lower triangular L with LLᵀ = matrix, of which only the lower triangle is read."""
    factor, failure = _native.cholesky(matrix.native)
    if failure:
        raise NotPositiveDefinite(*failure)
    return BlockMatrix(factor)


def semidefinite_cholesky(matrix: BlockMatrix, floors: BlockMatrix) -> BlockMatrix:
    """The factor of one block, with a column of zeros for each pivot not above its floor."""
    return BlockMatrix(_native.semidefinite_cholesky(matrix.native, floors.native))


def is_positive_definite(matrix: BlockMatrix) -> bool:
    return _native.cholesky(matrix.native)[1] is None


def solve_lower(factor: BlockMatrix, right: BlockMatrix, *, transpose: bool = False) -> BlockMatrix:
    """L⁻¹·right, or L⁻ᵀ·right."""
    return BlockMatrix(_native.solve_triangular(factor.native, right.native, transpose))


def solve_factored(factor: BlockMatrix, right: BlockMatrix) -> BlockMatrix:
    """(LLᵀ)⁻¹·right."""
    return solve_lower(factor, solve_lower(factor, right), transpose=True)


def invert_lower(factor: BlockMatrix) -> BlockMatrix:
    return BlockMatrix(_native.invert_triangular(factor.native))


def least_relative_eigenvalue(
    factor: BlockMatrix, direction: BlockMatrix, inverse: BlockMatrix | None = None
) -> Fraction:
    """The least eigenvalue λ of L⁻¹·direction·L⁻ᵀ over all blocks. `inverse` is L⁻¹, if at hand.

    The error is near 1e-15 times the largest eigenvalue in size, or 1e-15 if that is more. Where
    this would leave fewer than 9 digits, bisection finds them, and a λ above −1/128 gives 0.
    """
    known = inverse.native if inverse is not None else None
    value, scale = _native.least_relative_eigenvalue(factor.native, known, direction.native)
    estimate = BlockMatrix(value)[0]
    error = Fraction(1 << scale, 1 << _DOUBLE_BITS)
    if error * (1 << _EIGENVALUE_BITS) <= max(abs(estimate), _NEGLIGIBLE_EIGENVALUE):
        return estimate
    margin = error * max(shape.rows for shape in factor.shapes)
    if estimate > margin:
        return estimate
    matrix = product(factor, factor, transpose_b=True)
    return -_least_definite_shift(direction, matrix, abs(estimate) + margin)


def _least_definite_shift(direction: BlockMatrix, matrix: BlockMatrix, high: Fraction) -> Fraction:
    """The least t that makes direction + t·matrix definite, given one that does."""
    low = _NEGLIGIBLE_EIGENVALUE
    if is_positive_definite(direction.plus(low, matrix)):
        return Fraction(0)
    while (high - low) * (1 << _EIGENVALUE_BITS) > high:
        octaves = int(high / low).bit_length()
        middle = low * (1 << octaves // 2) if octaves > 2 else (low + high) / 2
        if is_positive_definite(direction.plus(middle, matrix)):
            high = middle
        else:
            low = middle
    return high
