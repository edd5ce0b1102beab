"""Figures that describe an iteration but do not steer it."""

from __future__ import annotations

from fractions import Fraction
from itertools import accumulate, pairwise

from ..arithmetic.linalg import minus_product
from ..arithmetic.matrix import WORD_BITS, BlockMatrix, diagonal_positions
from ..state import Point

_GUARD_BITS = 112


def distance_from_path(point: Point, mu: Fraction) -> Fraction:
    """The largest entry of |mu·I − XY|, with an error of about 1e-25·mu."""
    cancelled = int(point.X.max_abs() * point.Y.max_abs() / mu).bit_length()
    bits = min(point.X.bits, cancelled + _GUARD_BITS)
    target = BlockMatrix.identity(point.X.shapes, bits, mu)
    distance = minus_product(target, point.X.with_bits(bits), point.Y.with_bits(bits)).max_abs()
    return distance if distance * (1 << _GUARD_BITS - 32) > mu else Fraction(0)


def worst_condition(factor: BlockMatrix) -> tuple[Fraction, int]:
    """The largest squared ratio of two pivots in one block of a Cholesky factor, and the block."""
    shapes = factor.shapes
    pivots = factor.take(diagonal_positions(shapes)).with_bits(max(factor.bits, WORD_BITS))
    exponents = pivots.exponents()
    bounds = list(pairwise(accumulate((shape.rows for shape in shapes), initial=0)))
    extremes = [(max(exponents[a:b]), min(exponents[a:b])) for a, b in bounds]
    widest = max(high - low for high, low in extremes)

    def ratio(block: int) -> Fraction:
        high, low = (
            [pivots.dyadic(at)[0] for at in range(*bounds[block]) if exponents[at] == exponent]
            for exponent in extremes[block]
        )
        return Fraction(max(high) << extremes[block][0] - extremes[block][1], min(low))

    ratios = {at: ratio(at) for at, (high, low) in enumerate(extremes) if high - low >= widest - 1}
    worst = max(ratios, key=ratios.__getitem__)
    return ratios[worst] ** 2, worst
