"""Our numbers as mpmath's, with all digits. mpmath is imported late: commands never need it."""

from __future__ import annotations

from fractions import Fraction
from typing import TYPE_CHECKING, Any

from .matrix import BlockMatrix

if TYPE_CHECKING:
    from mpmath import matrix, mpf


def own_context(bits: int) -> Any:
    """To compute in. The global one's precision is the user's, and that of every thread."""
    from mpmath import MPContext

    context = MPContext()
    context.prec = bits
    return context


def to_number(value: Fraction, bits: int) -> mpf:
    from mpmath import libmp

    from .mpmath_types import LongNumber

    return LongNumber.of(libmp.from_rational(value.numerator, value.denominator, bits, "n"))


def to_numbers(values: BlockMatrix) -> list[mpf]:
    from mpmath import libmp

    from .mpmath_types import LongNumber

    return [LongNumber.of(libmp.from_man_exp(*values.dyadic(at))) for at in range(len(values))]


def to_matrices(values: BlockMatrix) -> list[matrix]:
    """One matrix for each block; a diagonal block becomes a column."""
    from .mpmath_types import LongMatrix

    numbers = iter(to_numbers(values))
    matrices = []
    for shape in values.shapes:
        block = LongMatrix(shape.rows, 1 if shape.diagonal else shape.columns)
        for row in range(block.rows):
            for column in range(block.cols):
                block[row, column] = next(numbers)
        matrices.append(block)
    return matrices
