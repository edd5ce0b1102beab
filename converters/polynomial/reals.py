"""python-flint's balls as plain floating-point numbers, to and from our own types."""

from __future__ import annotations

from collections.abc import Iterable

from flint import arb, ctx

from ...solver.arithmetic.matrix import MAX_BITS, BlockMatrix
from ...solver.arithmetic.numerals import Numerals


def to_reals(numerals: Numerals) -> list[arb]:
    """Rounded to python-flint's current precision."""
    column = numerals.rounded(min(ctx.prec, MAX_BITS))
    return [arb(column.dyadic(position)) for position in range(len(column))]


def to_column(reals: Iterable[arb], bits: int) -> BlockMatrix:
    """The midpoints. Raises ValueError if one is not finite or out of range."""
    dyadics = (real.mid().man_exp() for real in reals)
    try:
        exact = Numerals.listed(",".join([f"{int(m):#x}p{int(power)}" for m, power in dyadics]))
    except ValueError:
        raise ValueError("a sampled value is too large or too small to be written") from None
    return exact.rounded(bits)
